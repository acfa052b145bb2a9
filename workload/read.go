package workload

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// The limits of a file. docs/reference/workloads.md states them.
const (
	limitFileBytes     = 2 << 20
	limitExpandedBytes = 4 << 20 // with each alias replaced by what it stands for
)

// Load reads and validates the workload file at path, as [Read] does.
func Load(path string) (*Workload, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	return Read(path, file)
}

// Read reads and validates a workload file of at most 2 MiB. docs/reference/workloads.md
// describes the format. Keys that the file leaves out stay zero.
//
// An error gives the name, the line, the key and the cause:
//
//	robot.yaml:3: callback "lidar": period: 25 has no unit: write 25ms, 25us or 25s
func Read(name string, r io.Reader) (*Workload, error) {
	data, err := io.ReadAll(io.LimitReader(r, limitFileBytes+1))
	if err != nil {
		return nil, unreadable(name, err)
	}
	w, f := parseFile(data)
	switch {
	case f == nil:
		return w, nil
	case f.line == 0:
		return nil, fmt.Errorf("%s: %w", name, f)
	}
	return nil, fmt.Errorf("%s:%d: %w", name, f.line, f)
}

// unreadable names the file once, whether or not err does.
func unreadable(name string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func parseFile(data []byte) (*Workload, *flaw) {
	if len(data) > limitFileBytes {
		return nil, flawAt(0, "the file is larger than the limit of %d MiB", limitFileBytes>>20)
	}
	root, f := parseYAML(data)
	if f != nil {
		return nil, f
	}
	var d fileDecoder
	w := d.workload(root)
	if d.flaw != nil {
		return nil, d.flaw
	}
	if f := w.firstFlaw(); f != nil {
		return nil, d.locate(f)
	}
	return w, nil
}
