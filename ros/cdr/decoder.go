package cdr

import (
	"fmt"
	"slices"
	"unicode"
	"unicode/utf16"
)

// Unmarshal fills m from data, which starts with the encapsulation header and
// may have either byte order. Bytes after the last field are ignored, as in
// ROS 2. After an error the contents of m are unspecified.
//
// Any goroutine may call it. It keeps no reference to data, and whatever lengths
// data claims, it allocates no more than a small multiple of len(data).
func Unmarshal(data []byte, m Message) error {
	var d Decoder
	switch {
	case len(data) < headerSize:
		d.err = fmt.Errorf("%w: %d bytes cannot hold its header", ErrTruncated, len(data))
	case data[0] != 0 || (data[1] != bigEndian && data[1] != littleEndian):
		d.err = fmt.Errorf("%w: encapsulation 0x%02x%02x is not plain CDR version 1", ErrInvalid, data[0], data[1])
	default:
		d.data, d.swap = data[headerSize:], data[1] != hostOrder
		m.DecodeCDR(&d)
	}
	if d.err != nil {
		return fmt.Errorf("decode %s: %w", m.ROSType().Name, d.err)
	}
	return nil
}

// A Decoder hands out the fields of one message for [Unmarshal]. After the
// first error it returns only zero values, so that generated code checks none.
type Decoder struct {
	data []byte
	pos  int
	swap bool
	err  error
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
	return d.data[start:d.pos]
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

// Sequence reads a sequence's length and returns that many zero elements, or
// nil for none. An element takes at least minSize bytes of the data, so a length
// that the data cannot back fails before anything is allocated.
func Sequence[T any](d *Decoder, field string, bound, minSize int) []T {
	if n := d.length(field, bound, minSize); n > 0 {
		return make([]T, n)
	}
	return nil
}

func (d *Decoder) length(field string, bound, minSize int) int {
	n, left := uint64(Get[uint32](d)), len(d.data)-d.pos
	switch {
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
		return string(b[:n])
	}
	return ""
}

// WString reads what [Encoder.WString] writes. It also accepts whole code
// points, which a writer with a 32-bit wchar_t sends in place of surrogate pairs.
func (d *Decoder) WString(field string, bound int) string {
	units := Sequence[rune](d, field, bound, 4)
	GetArray(d, units)
	runes := units[:0]
	for i := 0; i < len(units); i++ {
		r := units[i]
		if r < 0 || r > unicode.MaxRune {
			d.err = fmt.Errorf("%w: %s holds %#x, which is no character", ErrInvalid, field, uint32(r))
			return ""
		}
		if i+1 < len(units) {
			if pair := utf16.DecodeRune(r, units[i+1]); pair != unicode.ReplacementChar {
				r = pair
				i++
			}
		}
		runes = append(runes, r)
	}
	return string(runes)
}
