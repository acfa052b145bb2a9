package cdr

import (
	"fmt"
	"reflect"
	"slices"
	"unsafe"
)

// Unmarshal is [Decoder.Decode] on a new Decoder, which it allocates. Any goroutine may call it.
func Unmarshal(data []byte, m Message) error { return new(Decoder).Decode(data, m) }

// A Decoder decodes one message after another. The zero value is ready, and is for
// one goroutine at a time.
//
// Its methods other than Decode and Borrow are for generated code. After the first
// error they return zero values, so that it checks none.
type Decoder struct {
	// Wide is the form in which it expects a wstring.
	Wide WideForm

	data   []byte
	pos    int
	swap   bool
	borrow bool
	bytes  []byte // the short byte sequences of a borrowed message
	known  *knownStrings
	text   []byte // a wide string, as UTF-8
	wide   bool   // the message has a wide string that is not empty
	err    error

	lastType reflect.Type // that Borrow was given
	lends    bool         // to that type
}

// Decode fills m from data, which starts with the encapsulation header and may have
// either byte order. Bytes after the last field are ignored, as in ROS 2. After an
// error the contents of m are unspecified.
//
// Every string and sequence gets new memory, so m shares nothing with data or with
// what it held before. Whatever lengths data claims, Decode allocates no more than
// a small multiple of len(data).
func (d *Decoder) Decode(data []byte, m Message) error { return d.decode(data, m, false) }

// Borrow is like Decode, but reuses memory. Sequences overwrite what they have in m or in
// d, and one of [LendFrom] one-byte numbers or more points into data. So m's sequences are
// valid until data changes, or d or m decodes again. Its Clone stays valid.
//
// Strings are ordinary ones, which may be kept. The decoder remembers up to 1,024, of up to
// 4 KiB each. So it allocates only for a new string, for a sequence that is longer than
// ever before, or to fail.
//
// Borrow never writes to data, nor to the data of an earlier call. A message that
// is neither [Defined] nor a [View] is decoded as by Decode, because its code may be
// older than Borrow.
func (d *Decoder) Borrow(data []byte, m Message) error {
	if t := reflect.TypeOf(m); t != d.lastType { // an assertion allocates, at random, to fill the runtime's cache
		_, defined := m.(Defined)
		_, view := m.(View)
		d.lastType, d.lends = t, defined || view
	}
	return d.decode(data, m, d.lends)
}

func (d *Decoder) decode(data []byte, m Message, borrow bool) error {
	d.pos, d.borrow, d.bytes, d.wide, d.err = 0, borrow, d.bytes[:0], false, nil
	switch {
	case len(data) < headerSize:
		d.err = fmt.Errorf("%w: %d bytes cannot hold its header", ErrTruncated, len(data))
	case data[0] != 0 || (data[1] != bigEndian && data[1] != littleEndian):
		d.err = fmt.Errorf("%w: encapsulation 0x%02x%02x is not plain CDR version 1", ErrInvalid, data[0], data[1])
	default:
		d.data, d.swap = data[headerSize:], data[1] != hostOrder
		m.DecodeCDR(d)
		d.data = nil
	}
	if d.err != nil && d.wide {
		d.err = fmt.Errorf("%w (%s)", d.err, d.Wide.hint())
	}
	if d.err != nil {
		return fmt.Errorf("decode %s: %w", m.ROSType().Name, d.err)
	}
	return nil
}

// More reports whether any bytes are left.
func (d *Decoder) More() bool { return d.pos < len(d.data) }

// next returns n bytes aligned to size, a power of two, or nil after an error.
func (d *Decoder) next(n, size int) []byte {
	if d.err != nil {
		return nil
	}
	start := (d.pos + size - 1) &^ (size - 1)
	if n > len(d.data)-start {
		d.err = fmt.Errorf("%w: it has %d bytes, and a field needs %d at offset %d", ErrTruncated, len(d.data), n, start)
		return nil
	}
	d.pos = start + n
	return d.data[start:d.pos:d.pos]
}

// Get reads one number.
func Get[T Number](d *Decoder) T {
	var v [1]T
	GetArray(d, v[:])
	return v[0]
}

// GetArray fills values with numbers that have no length before them.
func GetArray[T Number](d *Decoder, values []T) {
	if len(values) == 0 {
		return
	}
	size, mem := sizeOf[T](), memory(values)
	copy(mem, d.next(len(mem), size))
	if d.swap && size > 1 {
		for ; len(mem) > 0; mem = mem[size:] {
			slices.Reverse(mem[:size])
		}
	}
}

// Bool reads a bool. Like rmw_cyclonedds, it takes any byte but zero as true.
func (d *Decoder) Bool() bool { return Get[uint8](d) != 0 }

// Bools fills values with bools that have no length before them.
func (d *Decoder) Bools(values []bool) {
	for i, b := range d.next(len(values), 1) {
		values[i] = b != 0
	}
}

// Sequence reads a sequence's length and returns that many zero elements, or
// nil for none. An element takes at least minSize bytes of the data, so a length
// that the data cannot back fails before anything is allocated.
func Sequence[T any](d *Decoder, field string, bound, minSize int) []T {
	if n := d.length(field, bound, minSize); n > 0 {
		return make([]T, n)
	}
	return nil
}

// Resize is like [Sequence] for a field that now holds old. Under [Decoder.Borrow]
// it returns old's elements, which the caller must overwrite.
func Resize[T any](d *Decoder, old []T, field string, bound, minSize int) []T {
	if !d.borrow {
		return Sequence[T](d, field, bound, minSize)
	}
	n := d.length(field, bound, minSize)
	old = old[:cap(old)] // so that growing keeps the sequences inside every element
	return slices.Grow(old, max(n-len(old), 0))[:n]
}

// GetSequence reads a sequence of numbers for a field that now holds old.
func GetSequence[T Number](d *Decoder, old []T, field string, bound int) []T {
	if size := sizeOf[T](); size > 1 {
		values := Resize(d, old, field, bound, size)
		GetArray(d, values)
		return values
	}
	b := d.next(d.length(field, bound, 1), 1)
	if len(b) == 0 {
		return nil
	}
	if d.borrow {
		b = d.lendBytes(b)
	} else {
		b = slices.Clone(b) // unlike make, it does not clear the memory first
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b))
}

func (d *Decoder) asString(b []byte) string {
	if !d.borrow {
		return string(b)
	}
	if d.known == nil {
		d.known = new(knownStrings)
	}
	return d.known.of(b)
}

func (d *Decoder) length(field string, bound, minSize int) int {
	return d.checkLength(field, uint64(Get[uint32](d)), bound, minSize)
}

func (d *Decoder) checkLength(field string, n uint64, bound, minSize int) int {
	switch left := len(d.data) - d.pos; {
	case d.err != nil:
	case bound != Unbounded && n > uint64(bound):
		d.err = boundError(field, n, bound)
	case n*uint64(minSize) > uint64(left):
		d.err = fmt.Errorf("%w: %s claims length %d with %d bytes left", ErrTruncated, field, n, left)
	default:
		return int(n)
	}
	return 0
}

// String reads a string whose bound counts bytes.
func (d *Decoder) String(field string, bound int) string {
	b := d.next(d.length(field, Unbounded, 1), 1)
	n := len(b) - 1
	switch {
	case n < 0: // an error, or an empty string from a writer that omits the terminator
	case b[n] != 0:
		d.err = fmt.Errorf("%w: %s does not end in a zero byte", ErrInvalid, field)
	case bound != Unbounded && n > bound:
		d.err = boundError(field, uint64(n), bound)
	default:
		return d.asString(b[:n])
	}
	return ""
}
