package cdr

import "reflect"

// A View is a Message that stands in for the struct of another generator, as
// ros.Adapter needs one. [Poison] and a [Recycler] work on that struct.
//
// [Decoder.Borrow] lends to a View too.
type View interface {
	Message
	// Viewed returns the pointer to the struct. It must not allocate.
	Viewed() reflect.Value
}

// Borrowing reports whether d is in [Decoder.Borrow], and so may reuse the memory of sequences.
func (d *Decoder) Borrowing() bool { return d.borrow }

// contents returns the struct that holds m's fields.
func contents(m Message) reflect.Value {
	if view, ok := m.(View); ok {
		return reflect.Indirect(view.Viewed())
	}
	return reflect.Indirect(reflect.ValueOf(m))
}
