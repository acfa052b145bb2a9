package cdr

import (
	"fmt"
	"math"
	"strings"
)

// Append is [Encoder.Append] on a new Encoder, which it allocates. Any goroutine may call it.
func Append(buf []byte, m Message) ([]byte, error) { return new(Encoder).Append(buf, m) }

// An Encoder encodes one message after another. The zero value is ready, and is
// for one goroutine at a time.
//
// Its other methods are for generated code. They keep the first error, so that
// it checks none.
type Encoder struct {
	// Wide is the form in which it writes a wstring.
	Wide WideForm

	buf    []byte
	origin int
	err    error
}

// Append appends m to dst, header included, in this machine's byte order. It fails,
// and returns dst as it was, if a field exceeds its bound or a string holds a zero
// byte. It allocates only to grow dst or to fail, and keeps no reference to dst or m.
func (e *Encoder) Append(dst []byte, m Message) ([]byte, error) {
	e.buf, e.origin, e.err = append(dst, 0, hostOrder, 0, 0), len(dst)+headerSize, nil //nolint:gocritic // dst stays as it was for an error
	m.EncodeCDR(e)
	padding := e.align(4)
	out := e.buf
	out[e.origin-1], e.buf = byte(padding), nil
	if e.err != nil {
		return dst, fmt.Errorf("encode %s: %w", m.ROSType().Name, e.err)
	}
	return out, nil
}

func (e *Encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// align pads to a multiple of size, a power of two, and returns the bytes added.
func (e *Encoder) align(size int) int {
	n := (e.origin - len(e.buf)) & (size - 1)
	for range n {
		e.buf = append(e.buf, 0)
	}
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

// Bools writes bools with no length before them.
func (e *Encoder) Bools(values []bool) { e.buf = append(e.buf, memory(values)...) }

// Length writes the length of a sequence. The name of the field is for errors.
func (e *Encoder) Length(field string, n, bound int) {
	e.checkBound(field, n, bound)
	Put(e, uint32(n))
}

// String writes a string whose bound counts bytes.
func (e *Encoder) String(field, s string, bound int) {
	e.checkBound(field, len(s), bound)
	e.checkZeros(field, s)
	Put(e, uint32(len(s)+1))
	e.buf = append(append(e.buf, s...), 0)
}

func (e *Encoder) checkZeros(field, s string) {
	if i := strings.IndexByte(s, 0); i >= 0 {
		e.fail(fmt.Errorf("%w: %s has a zero byte at index %d, which would end the string", ErrInvalid, field, i))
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
