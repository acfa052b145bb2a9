package wire_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/takt-rt/takt/internal/testtool"
)

func TestHeaderCopiesAreEqual(t *testing.T) {
	want, copies := testtool.Must(os.ReadFile("wire.h")), 0
	for _, depth := range []string{"*", "*/*", "*/*/*"} {
		for _, path := range testtool.Must(filepath.Glob("../../" + depth + "/wire.h")) {
			if copies++; !bytes.Equal(testtool.Must(os.ReadFile(path)), want) {
				t.Errorf("%s is not a copy of internal/wire/wire.h", path)
			}
		}
	}
	if copies < 2 {
		t.Skip("the transports' modules are not beside this one")
	}
}
