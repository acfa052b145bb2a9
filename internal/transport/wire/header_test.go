package wire_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/takt-rt/takt/internal/test/testtool"
)

//go:generate go test -run TestGeneratedHeadersAreCurrent -update

var update = flag.Bool("update", false, "write the transports' wire.gen.h")

func TestGeneratedHeadersAreCurrent(t *testing.T) {
	bare := regexp.MustCompile(` *//.*`).ReplaceAllString(string(testtool.Must(os.ReadFile("wire.h"))), "")
	want := "// Code generated from internal/transport/wire/wire.h. DO NOT EDIT." + regexp.MustCompile(`\n+`).ReplaceAllString(bare, "\n")
	paths := testtool.Must(filepath.Glob("../../../*/internal/*/wire.gen.h"))
	if len(paths) == 0 {
		t.Skip("the transports' modules are not beside this one")
	}
	for _, path := range paths {
		if *update {
			testtool.Check(os.WriteFile(path, []byte(want), 0o644))
		} else if string(testtool.Must(os.ReadFile(path))) != want {
			t.Errorf("%s is out of date: run go generate ./...", path)
		}
	}
}
