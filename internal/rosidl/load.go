package rosidl

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Load parses the msg and srv directories of the ROS package in dir. The name of
// the package is that in its package.xml, or else the directory's own.
func Load(dir string) ([]*Message, error) {
	pkg, err := packageName(dir)
	if err != nil {
		return nil, err
	}
	var all []*Message
	var errs []error
	for _, kind := range []string{"msg", "srv", "action"} {
		entries, err := os.ReadDir(filepath.Join(dir, kind))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			// An installed package keeps derived files, such as Name_Request.msg, in srv.
			if filepath.Ext(entry.Name()) != "."+kind || strings.HasPrefix(entry.Name(), ".") {
				continue
			}
			file := filepath.Join(dir, kind, entry.Name())
			src, err := os.ReadFile(file)
			if err != nil {
				return nil, err
			}
			messages, err := Parse(pkg, file, src)
			all, errs = append(all, messages...), append(errs, err)
		}
	}
	if len(errs) == 0 {
		return nil, fmt.Errorf("%s has no msg/*.msg, srv/*.srv or action/*.action: give the directory of a ROS package", dir)
	}
	return all, errors.Join(errs...)
}

func packageName(dir string) (string, error) {
	if info, err := os.Stat(dir); err != nil {
		return "", err
	} else if !info.IsDir() {
		return "", fmt.Errorf("%s is a file: give the directory of its ROS package, which holds msg or srv", dir)
	}
	file := filepath.Join(dir, "package.xml")
	src, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		abs, err := filepath.Abs(dir)
		return filepath.Base(abs), err
	} else if err != nil {
		return "", err
	}
	var manifest struct {
		Name string `xml:"name"`
	}
	if err := xml.Unmarshal(src, &manifest); err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	return strings.TrimSpace(manifest.Name), nil
}
