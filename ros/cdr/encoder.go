package cdr

import (
	"fmt"
	"math"
	"strings"
	"unicode/utf16"
)

// Append appends m to buf, header included, in this machine's byte order.
// It fails, and returns buf as it was, if a field exceeds its bound or a string
// holds a zero byte. Any goroutine may call it. Apart from one small object, it
// allocates only to grow buf.
func Append(buf []byte, m Message) ([]byte, error) {
	e := Encoder{buf: append(buf, 0, hostOrder, 0, 0), origin: len(buf) + headerSize}
	m.EncodeCDR(&e)
	if e.err != nil {
		return buf, fmt.Errorf("encode %s: %w", m.ROSType().Name, e.err)
	}
	e.buf[e.origin-1] = byte(e.align(4))
	return e.buf, nil
}

// An Encoder collects the fields of one message for [Append]. It keeps the
// first error, so that generated code checks none.
type Encoder struct {
	buf    []byte
	origin int
	err    error
}

func (e *Encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// align pads to a multiple of size, a power of two, and returns the bytes added.
func (e *Encoder) align(size int) int {
	var zeros [8]byte
	n := (e.origin - len(e.buf)) & (size - 1)
	e.buf = append(e.buf, zeros[:n]...)
	return n
}

// Put writes one number.
func Put[T Number](e *Encoder, v T) {
	PutArray(e, []T{v})
}

// PutArray writes numbers with no length before them.
func PutArray[T Number](e *Encoder, values []T) {
	if len(values) > 0 { // an empty sequence has no padding after its length
		e.align(sizeOf[T]())
		e.buf = append(e.buf, memory(values)...)
	}
}

// Bool writes a bool.
func (e *Encoder) Bool(v bool) {
	var b byte
	if v {
		b = 1
	}
	e.buf = append(e.buf, b)
}

// Length writes the length of a sequence. The name of the field is for errors.
func (e *Encoder) Length(field string, n, bound int) {
	e.checkBound(field, n, bound)
	Put(e, uint32(n))
}

// String writes a string whose bound counts bytes.
func (e *Encoder) String(field, s string, bound int) {
	e.checkBound(field, len(s), bound)
	if i := strings.IndexByte(s, 0); i >= 0 {
		e.fail(fmt.Errorf("%w: %s has a zero byte at index %d, which would end the string", ErrInvalid, field, i))
	}
	Put(e, uint32(len(s)+1))
	e.buf = append(append(e.buf, s...), 0)
}

// WString writes a wide string whose bound counts UTF-16 code units. As in
// rmw_cyclonedds, each unit takes four bytes and there is no terminator.
func (e *Encoder) WString(field, s string, bound int) {
	units := 0
	for _, r := range s {
		units += utf16.RuneLen(r)
	}
	e.Length(field, units, bound)
	for _, r := range s {
		if utf16.RuneLen(r) == 2 {
			var high rune
			high, r = utf16.EncodeRune(r)
			Put(e, high)
		}
		Put(e, r)
	}
}

func (e *Encoder) checkBound(field string, n, bound int) {
	if bound == Unbounded {
		bound = math.MaxInt32 - 1
	}
	if n > bound {
		e.fail(boundError(field, uint64(n), bound))
	}
}

func boundError(field string, n uint64, bound int) error {
	return fmt.Errorf("%w: %s has length %d, and its type allows %d", ErrBound, field, n, bound)
}
