//go:build (amd64 || arm64) && !takt_noruntime

package rt

import (
	"go/build"
	"go/constant"
	"go/importer"
	"go/token"
	"go/types"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

func TestTheRuntimesFieldsAreFound(t *testing.T) {
	testtool.Equal(t, "what is lacking", RuntimeLack(), Lack{})
}

func TestAnotherLayoutIsRefused(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	g, m := Goroutine(), getm()
	testtool.Check(checkLayout(g, m))
	for _, wrong := range [][2]uintptr{{g + 8, m}, {g, m + 8}, {0, 0}, {m, g}} {
		if checkLayout(wrong[0], wrong[1]) == nil {
			t.Errorf("g at %x and m at %x were accepted", wrong[0], wrong[1])
		}
	}
}

func TestOffsetsAreThoseOfTheRuntimesSource(t *testing.T) {
	root := testtool.Must(exec.Command(testtool.Path(t, "go"), "env", "GOROOT").Output())
	build.Default.GOROOT = strings.TrimSpace(string(root)) // -trimpath leaves it empty
	pkg, err := importer.ForCompiler(token.NewFileSet(), "source", nil).Import("runtime")
	if err != nil {
		t.Fatal(err)
	}
	for name, offsets := range map[string]map[string]int64{
		"g": {"m": gM, "preempt": gPreempt, "preemptStop": gPreemptStop, "lockedm": gLockedM},
		"m": {"curg": mCurG, "p": mP},
		"p": {"status": pStatus, "schedtick": pSchedtick, "m": pM},
	} {
		fields := slices.Collect(pkg.Scope().Lookup(name).Type().Underlying().(*types.Struct).Fields())
		all := types.SizesFor("gc", runtime.GOARCH).Offsetsof(fields)
		for field, want := range offsets {
			if got := all[slices.IndexFunc(fields, func(v *types.Var) bool { return v.Name() == field })]; got != want {
				t.Errorf("%s.%s is at %d, not %d", name, field, got, want)
			}
		}
	}
	for name, want := range map[string]int64{"_Prunning": pRunning, "_Pgcstop": pStopped} {
		if got, _ := constant.Int64Val(pkg.Scope().Lookup(name).(*types.Const).Val()); got != want {
			t.Errorf("%s is %d, not %d", name, got, want)
		}
	}
}
