package cdr

import (
	"math"
	"reflect"
)

// A Recycler resets one message again and again, and leaves in it only memory that
// the Recycler allocated. So whoever fills the message may append to a sequence or
// assign any slice to it, and an assigned slice is never written to.
//
// The zero value is ready. It is for one goroutine at a time.
type Recycler struct {
	own   []reflect.Value // an empty slice for each sequence, in the order of the fields
	plain reflect.Type    // the message's, once it is known to be no View
}

// Reset gives every field of m its zero value, and each sequence room for as much as it
// has held. It allocates at the first call, and then only when a
// sequence was longer than the Recycler's own memory for it.
func (r *Recycler) Reset(m Message) {
	v, i := reflect.ValueOf(m), 0
	if v.Type() != r.plain { // an assertion allocates, at random, to fill the runtime's cache
		if _, ok := m.(View); ok {
			v = contents(m)
		} else {
			r.plain = v.Type()
		}
	}
	reset(reflect.Indirect(v), func(s reflect.Value) {
		if i == len(r.own) {
			r.own = append(r.own, reflect.New(s.Type()).Elem())
		}
		r.own[i].Grow(s.Len())
		s.Set(r.own[i])
		i++
	})
}

// reset zeroes v, but for the sequences that lie directly in it, which it hands to empty.
func reset(v reflect.Value, empty func(reflect.Value)) {
	switch kind := v.Kind(); {
	case !v.CanSet():
	case kind == reflect.Slice:
		empty(v)
	case kind == reflect.Array && v.Type().Elem().Kind() == reflect.Struct:
		for i := range v.Len() {
			reset(v.Index(i), empty)
		}
	case kind == reflect.Struct:
		for i := range v.NumField() {
			field := v.Field(i)
			if !field.CanSet() { // a handwritten type, whose hidden fields only this reaches
				v.SetZero()
				return
			}
			reset(field, empty)
		}
	default:
		v.SetZero()
	}
}

// Poison overwrites m in place with values that no test should take for real: NaN,
// integers whose every byte is 0xDB, true, and strings that say what happened.
// Sequences keep their lengths, and their elements are overwritten.
//
// After [Decoder.Borrow] the elements of a long byte sequence are part of the data, so
// Poison changes the data.
//
// Any goroutine that has m to itself may call it. It does not allocate.
func Poison(m Message) { poison(contents(m)) }

func poison(v reflect.Value) {
	const pattern uint64 = 0xDBDBDBDBDBDBDBDB
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		poison(v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			poison(v.Field(i))
		}
	case !v.CanSet():
	case kind == reflect.Slice && v.Len() > 0 && v.Type().Elem().Kind() == reflect.Uint8:
		data := v.Bytes()
		data[0] = byte(pattern & 0xFF)
		for n := 1; n < len(data); n *= 2 {
			copy(data[n:], data[:n])
		}
	case kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			poison(v.Index(i))
		}
	case kind == reflect.String:
		v.SetString("POISONED: this message was borrowed, and is kept without Clone")
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanFloat():
		v.SetFloat(math.NaN())
	case v.CanInt():
		v.SetInt(^int64(^pattern))
	case v.CanUint():
		v.SetUint(pattern)
	}
}
