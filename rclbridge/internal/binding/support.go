package binding

/*
#include <dlfcn.h>
#include "binding.h"

static const void *takt_call(void *getter) { return ((const void *(*)(void))getter)(); }
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"unsafe"
)

// missingError is an [errors.ErrUnsupported] for a type that ROS does not have.
type missingError struct{ name, cause string }

func (e missingError) Error() string {
	pkg, _, _ := strings.Cut(e.name, "/")
	return fmt.Sprintf("rcl has no type support for %s: install or build the ROS package %s, and source its setup file (%s)", e.name, pkg, e.cause)
}

func (missingError) Unwrap() error { return errors.ErrUnsupported }

// symbol finds what rosidl generated for the type pkg/msg/Name. In format, %s stands
// for pkg__msg__Name. The library stays loaded.
func symbol(name, library, format string) (unsafe.Pointer, error) {
	pkg, _, _ := strings.Cut(name, "/")
	file, wanted := C.CString("lib"+pkg+"__"+library+".so"), C.CString(fmt.Sprintf(format, strings.ReplaceAll(name, "/", "__")))
	defer free(file)
	defer free(wanted)
	runtime.LockOSThread() // for dlerror
	defer runtime.UnlockOSThread()
	if handle := C.dlopen(file, C.RTLD_LAZY); handle != nil {
		if found := C.dlsym(handle, wanted); found != nil {
			return found, nil
		}
	}
	return nil, missingError{name, C.GoString(C.dlerror())}
}

// support returns the type support of a "message" or a "service".
func support[T any](of, name string) (*T, error) {
	getter, err := symbol(name, "rosidl_typesupport_c", "rosidl_typesupport_c__get_"+of+"_type_support_handle__%s")
	if err != nil {
		return nil, err
	}
	return (*T)(C.takt_call(getter)), nil
}

// loadMessage fills in what a topic needs.
func loadMessage(t *C.struct_takt_type, name string) (err error) {
	t.support, err = support[C.rosidl_message_type_support_t]("message", name)
	return err
}

// loadCall fills in what a request or a response needs.
func loadCall(t *C.struct_takt_type, name string) error {
	create, err := symbol(name, "rosidl_generator_c", "%s__create")
	if err != nil {
		return err
	}
	destroy, err := symbol(name, "rosidl_generator_c", "%s__destroy")
	if err != nil {
		return err
	}
	t.create, t.destroy = (*[0]byte)(create), (*[0]byte)(destroy)
	return loadMessage(t, name)
}
