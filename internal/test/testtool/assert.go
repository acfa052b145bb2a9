package testtool

import "testing"

// Check panics on an error. Unlike Fatal it works in a callback.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	Check(err)
	return v
}

// Equal fails the test, which goes on, unless got is want.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}
