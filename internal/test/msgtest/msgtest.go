// Package msgtest gives tests the types of ros2-test-interface-files, and values of them.
package msgtest

//go:generate go run github.com/takt-rt/takt/cmd/takt-msggen -o . /usr/share/test_interface_files

import (
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros/cdr"
)

// Dir is where Debian's ros2-test-interface-files puts the package.
const Dir = "/usr/share/test_interface_files"

// NeedFiles skips the test if [Dir] is missing, or fails it under TAKT_REQUIRE_TOOLS=1.
func NeedFiles(t testing.TB) {
	t.Helper()
	if _, err := os.Stat(Dir); err != nil {
		testtool.Missing(t, "ros2-test-interface-files is not installed: "+err.Error())
	}
}

// All returns a message of every type, with its defaults.
func All() []cdr.Message {
	return []cdr.Message{
		tif.NewArrays(), tif.NewBasicTypes(), tif.NewBoundedPlainSequences(), tif.NewBoundedSequences(),
		tif.NewConstants(), tif.NewDefaults(), tif.NewEmpty(), tif.NewMultiNested(), tif.NewNested(),
		tif.NewStrings(), tif.NewUnboundedSequences(), tif.NewWStrings(),
		tif.NewArrays_Request(), tif.NewArrays_Response(), tif.NewBasicTypes_Request(),
		tif.NewBasicTypes_Response(), tif.NewEmpty_Request(), tif.NewEmpty_Response(),
		tif.NewFibonacci_Goal(), tif.NewFibonacci_Result(), tif.NewFibonacci_Feedback(),
	}
}

// Zero returns a new, zero message of the same type as m.
func Zero[M cdr.Message](m M) M {
	return reflect.New(reflect.TypeOf(m).Elem()).Interface().(M)
}

// Random returns a message of the same type as m, with random values that keep
// within the bounds of every test type. An empty sequence is nil.
func Random[M cdr.Message](m M, rng *rand.Rand) M {
	m = Zero(m)
	fill(reflect.ValueOf(m).Elem(), rng)
	return m
}

func fill(v reflect.Value, rng *rand.Rand) {
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), rng)
		}
	case kind == reflect.Slice || kind == reflect.Array:
		if n := rng.IntN(4); kind == reflect.Slice && n > 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			fill(v.Index(i), rng)
		}
	case kind == reflect.String:
		letters := []rune("abc ö世🤖")
		text := make([]rune, rng.IntN(6))
		for i := range text {
			text[i] = letters[rng.IntN(len(letters))]
		}
		v.SetString(string(text))
	case kind == reflect.Bool:
		v.SetBool(rng.IntN(2) == 1)
	case v.CanFloat():
		v.SetFloat(rng.NormFloat64())
	case v.CanInt():
		v.SetInt(int64(rng.Uint64()))
	default:
		v.SetUint(rng.Uint64())
	}
}
