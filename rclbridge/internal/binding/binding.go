// Package binding is the transport over rcl, for a context of its own or for a node
// that another library has made. It knows nothing of rclgo.
//
// Nothing here may be called by a worker, but a link's inbox and outbox.
package binding

/*
#cgo CFLAGS: -O2 -Wall -Wextra -Wno-unused-parameter
#cgo LDFLAGS: -lrcl -lrmw -lrmw_implementation -lrcutils -lrcl_yaml_param_parser -ldl -pthread

#include "binding.h"
*/
import "C"

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"unsafe"
)

// call turns the outcome of an rcl function into an error. rcl keeps the text in
// thread-local storage, so the goroutine must stay on its thread.
func call(f func() C.rcl_ret_t) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	C.rcutils_reset_error()
	code := f()
	if code == C.RCL_RET_OK {
		return nil
	}
	var text [C.TAKT_CAUSE]C.char
	C.takt_take_error(&text[0])
	return fmt.Errorf("%s (rcl code %d)", C.GoString(&text[0]), code)
}

// alloc returns a zeroed T in C's memory, which is what rcl calls zero-initialized.
func alloc[T any]() *T {
	var v T
	p := C.malloc(C.size_t(unsafe.Sizeof(v))) // which cannot fail in cgo
	clear(unsafe.Slice((*byte)(p), unsafe.Sizeof(v)))
	return (*T)(p)
}

func free[T any](p *T) { C.free(unsafe.Pointer(p)) }

func texts(array C.rcutils_string_array_t) (all []string) {
	for _, s := range unsafe.Slice(array.data, array.size) {
		all = append(all, C.GoString(s))
	}
	return all
}

const (
	cyclone = "rmw_cyclonedds_cpp"
	fastDDS = "rmw_fastrtps_cpp"
)

// Middleware returns the name of the rmw that rcl has loaded, which it does before main.
var Middleware = sync.OnceValue(func() string { return C.GoString(C.rmw_get_implementation_identifier()) })

func vendor() C.enum_takt_vendor {
	switch Middleware() {
	case cyclone:
		return C.TAKT_CYCLONE
	case fastDDS, "rmw_fastrtps_dynamic_cpp":
		return C.TAKT_FAST
	}
	return C.TAKT_OTHER
}

// checkDistribution refuses libraries whose structs may differ from the headers'.
// Their file names have no version, so the loader cannot.
func checkDistribution() error {
	if built, sourced := C.TAKT_BUILT_FOR, os.Getenv("ROS_DISTRO"); built != "" && sourced != "" && built != sourced {
		return fmt.Errorf("the program was built for ROS 2 %s, and %s is sourced: build it again after "+
			`eval "$(go run github.com/takt-rt/takt/rclbridge/rcl/cgoflags)"`, built, sourced)
	}
	return nil
}
