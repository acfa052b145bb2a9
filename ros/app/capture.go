package app

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/takt-rt/takt/ros"
	"github.com/takt-rt/takt/workload"
)

// capture starts to learn the node's workload. A file that cannot be written is an error
// now, and not after the run. One that exists stays as it is until save.
func capture(node *ros.Node, name string) (save func() error, err error) {
	if err := checkWritable(name); err != nil {
		return nil, fmt.Errorf("--capture: %w", err)
	}
	learner := workload.NewCapture(node.Executor())
	return func() error {
		var text bytes.Buffer
		snapshot, err := learner.Snapshot()
		if err == nil {
			_, err = snapshot.WriteTo(&text)
		}
		if err == nil {
			err = os.WriteFile(name, text.Bytes(), 0o666)
		}
		if err != nil {
			return fmt.Errorf("--capture: %w", err)
		}
		node.Logger().Info("the workload is written", "file", name, "gaps", len(snapshot.Gaps))
		return nil
	}, nil
}

func checkWritable(name string) error {
	_, absent := os.Lstat(name)
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err = file.Close(); errors.Is(absent, fs.ErrNotExist) {
		err = errors.Join(err, os.Remove(name))
	}
	return err
}
