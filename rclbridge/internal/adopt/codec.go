package adopt

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/takt-rt/takt/ros/cdr"
)

// codec moves a value of one Go type, given by its address, to and from CDR. It is
// put together once, and then calls no C and allocates as generated code does.
type codec struct {
	encode  func(*cdr.Encoder, unsafe.Pointer)
	decode  func(*cdr.Decoder, unsafe.Pointer)
	minSize int // on the wire
}

// structCodec pairs the fields of a struct that rclgo-gen made with those of the
// installed type, and fails if they differ.
func structCodec(t reflect.Type, d *description) (codec, error) {
	members := d.members()
	if t.Kind() == reflect.Struct && t.NumField() == 0 && members[0].rosName() == "structure_needs_at_least_one_member" {
		return codec{
			func(e *cdr.Encoder, _ unsafe.Pointer) { cdr.Put(e, uint8(0)) },
			func(d *cdr.Decoder, _ unsafe.Pointer) { cdr.Get[uint8](d) }, 1,
		}, nil
	}
	if t.Kind() != reflect.Struct || t.NumField() != len(members) {
		return codec{}, fmt.Errorf("%v does not have the %d fields of %s", t, len(members), d.rosName())
	}
	type field struct {
		codec
		offset uintptr
	}
	fields, minSize := make([]field, len(members)), 0
	for i := range members {
		c, err := fieldCodec(t.Field(i).Type, &members[i])
		if err != nil {
			return codec{}, err
		}
		fields[i], minSize = field{c, t.Field(i).Offset}, minSize+c.minSize
	}
	return codec{
		func(e *cdr.Encoder, p unsafe.Pointer) {
			for i := range fields {
				fields[i].encode(e, unsafe.Add(p, fields[i].offset))
			}
		},
		func(d *cdr.Decoder, p unsafe.Pointer) {
			for i := range fields {
				fields[i].decode(d, unsafe.Add(p, fields[i].offset))
			}
		}, minSize,
	}, nil
}

// primitives has, for each type ID but a message's, its Go kind and what makes the
// codec of a whole field.
var primitives = map[uint8]struct {
	kind reflect.Kind
	make func(reflect.Type, *member) codec
}{
	idFloat32: {reflect.Float32, numbers[float32]}, idFloat64: {reflect.Float64, numbers[float64]},
	idChar: {reflect.Uint8, numbers[uint8]}, idOctet: {reflect.Uint8, numbers[uint8]}, idWideChar: {reflect.Uint16, numbers[uint16]},
	idUint8: {reflect.Uint8, numbers[uint8]}, idInt8: {reflect.Int8, numbers[int8]},
	idUint16: {reflect.Uint16, numbers[uint16]}, idInt16: {reflect.Int16, numbers[int16]},
	idUint32: {reflect.Uint32, numbers[uint32]}, idInt32: {reflect.Int32, numbers[int32]},
	idUint64: {reflect.Uint64, numbers[uint64]}, idInt64: {reflect.Int64, numbers[int64]},
	idBool: {reflect.Bool, bools}, idString: {reflect.String, texts}, idWideString: {reflect.String, texts},
}

func fieldCodec(t reflect.Type, m *member) (codec, error) {
	element, fits := t, true
	if m.many {
		if fits = t.Kind() == reflect.Slice; m.length > 0 && !m.bounded {
			fits = t.Kind() == reflect.Array && t.Len() == int(m.length)
		}
		if fits {
			element = t.Elem()
		}
	}
	if fits && m.typeID == idMessage {
		c, err := structCodec(element, m.message())
		return repeated(t, m, c), err
	}
	if p, known := primitives[m.typeID]; fits && known && element.Kind() == p.kind {
		return p.make(t, m), nil
	}
	return codec{}, fmt.Errorf("the field %s is no %v", m.rosName(), t)
}

func numbers[T cdr.Number](t reflect.Type, m *member) codec {
	if t.Kind() != reflect.Slice {
		n := max(1, int(m.length))
		return codec{
			func(e *cdr.Encoder, p unsafe.Pointer) { cdr.PutArray(e, unsafe.Slice((*T)(p), n)) },
			func(d *cdr.Decoder, p unsafe.Pointer) { cdr.GetArray(d, unsafe.Slice((*T)(p), n)) }, int(t.Size()),
		}
	}
	name, bound := m.rosName(), int(m.length)
	return codec{
		func(e *cdr.Encoder, p unsafe.Pointer) {
			e.Length(name, len(*(*[]T)(p)), bound)
			cdr.PutArray(e, *(*[]T)(p))
		},
		func(d *cdr.Decoder, p unsafe.Pointer) { *(*[]T)(p) = cdr.GetSequence(d, *(*[]T)(p), name, bound) }, 4,
	}
}

func bools(t reflect.Type, m *member) codec {
	return repeated(t, m, codec{
		func(e *cdr.Encoder, p unsafe.Pointer) { e.Bool(*(*bool)(p)) },
		func(d *cdr.Decoder, p unsafe.Pointer) { *(*bool)(p) = d.Bool() }, 1,
	})
}

func texts(t reflect.Type, m *member) codec {
	put, get := (*cdr.Encoder).String, (*cdr.Decoder).String
	if m.typeID == idWideString {
		put, get = (*cdr.Encoder).WString, (*cdr.Decoder).WString
	}
	name, bound := m.rosName(), int(m.stringBound)
	return repeated(t, m, codec{
		func(e *cdr.Encoder, p unsafe.Pointer) { put(e, name, *(*string)(p), bound) },
		func(d *cdr.Decoder, p unsafe.Pointer) { *(*string)(p) = get(d, name, bound) }, 4,
	})
}

// repeated makes the codec of a field of type t from that of one element.
func repeated(t reflect.Type, m *member, one codec) codec {
	if !m.many {
		return one
	}
	name, length, stride := m.rosName(), int(m.length), int(t.Elem().Size())
	encode := func(e *cdr.Encoder, first unsafe.Pointer, n int) {
		for i := range n {
			one.encode(e, unsafe.Add(first, i*stride))
		}
	}
	decode := func(d *cdr.Decoder, first unsafe.Pointer, n int) {
		for i := range n {
			one.decode(d, unsafe.Add(first, i*stride))
		}
	}
	if t.Kind() == reflect.Array {
		return codec{
			func(e *cdr.Encoder, p unsafe.Pointer) { encode(e, p, length) },
			func(d *cdr.Decoder, p unsafe.Pointer) { decode(d, p, length) }, length * one.minSize,
		}
	}
	reflect.PointerTo(t) // so that NewAt finds it made, and takes no lock
	return codec{
		func(e *cdr.Encoder, p unsafe.Pointer) {
			s := reflect.NewAt(t, p).Elem()
			e.Length(name, s.Len(), length)
			encode(e, s.UnsafePointer(), s.Len())
		},
		func(d *cdr.Decoder, p unsafe.Pointer) {
			s, n := reflect.NewAt(t, p).Elem(), len(cdr.Sequence[struct{}](d, name, length, one.minSize))
			if !d.Borrowing() {
				s.SetZero()
			}
			if n > s.Cap() {
				s.SetLen(s.Cap()) // so that growing keeps the sequences inside every element
				s.Grow(n - s.Len())
			}
			s.SetLen(n)
			decode(d, s.UnsafePointer(), n)
		}, 4,
	}
}
