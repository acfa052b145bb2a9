// Ship rewrites the packages below ros/msgs, and their forwards in ddsbridge.
// Run it in that directory, as go generate does.
// With no argument it keeps the types that are shipped now. With the
// directories of ROS packages it ships those instead, less their comments.
package main

import (
	"errors"
	"log"
	"os"

	"github.com/takt-rt/takt/internal/msggen/gogen"
	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

func main() {
	log.SetFlags(0)
	if err := ship(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func ship(dirs []string) error {
	messages, err := load(dirs)
	if err != nil {
		return err
	}
	files, err := gogen.Generate(messages, gogen.ShippedPrefix)
	if err != nil {
		return err
	}
	if files["../../internal/msggen/gogen/shipped.gen.go"], err = gogen.ShippedTable(messages); err != nil {
		return err
	}
	forwards, err := gogen.Forwards(messages)
	if err != nil {
		return err
	}
	return errors.Join(gogen.Write(".", files), gogen.Write("../../ddsbridge/msgs", forwards))
}

func load(dirs []string) ([]*rosidl.Message, error) {
	if len(dirs) == 0 {
		return gogen.Shipped()
	}
	var all []*rosidl.Message
	for _, dir := range dirs {
		messages, err := rosidl.Load(dir)
		if err != nil {
			return nil, err
		}
		all = append(all, messages...)
	}
	for _, m := range all {
		m.Doc = nil
		for _, list := range [][]rosidl.Field{m.Fields, m.Constants} {
			for i := range list {
				list[i].Doc = nil
			}
		}
	}
	return all, nil
}
