package cdr

import (
	"fmt"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A WideForm is one of the two ways in which ROS 2 encodes a wstring. Both hold
// UTF-16 code units with no terminator, and nothing in a message tells them apart.
type WideForm uint8

const (
	// Wide32 is the number of units, and then four bytes for each. It is the form of
	// rmw_fastrtps_cpp, and of rmw_cyclonedds_cpp before Lyrical.
	Wide32 WideForm = iota
	// Wide16 is the number of bytes, and then two for each unit. It is the form of
	// DDS-XTypes, and of rmw_cyclonedds_cpp since Lyrical.
	Wide16
)

func (w WideForm) hint() string {
	if w == Wide16 {
		return "its wstring was read as cdr.Wide16, which only rmw_cyclonedds_cpp since Lyrical sends; others need cdr.Wide32"
	}
	return "its wstring was read as cdr.Wide32; rmw_cyclonedds_cpp since Lyrical sends cdr.Wide16"
}

// WString writes a wide string whose bound counts UTF-16 code units.
func (e *Encoder) WString(field, s string, bound int) {
	units := 0
	for _, r := range s {
		units += utf16.RuneLen(r)
	}
	if e.checkBound(field, units, bound); e.Wide == Wide16 {
		e.checkZeros(field, s)
		units *= 2
	}
	Put(e, uint32(units))
	var pair [2]uint16
	for _, r := range s {
		for _, unit := range utf16.AppendRune(pair[:0], r) {
			if e.Wide == Wide16 {
				Put(e, unit)
			} else {
				Put(e, uint32(unit))
			}
		}
	}
}

// WString reads what [Encoder.WString] writes. As [Wide32] it also accepts whole code
// points, which a writer with a 32-bit wchar_t sends in place of surrogate pairs.
func (d *Decoder) WString(field string, bound int) string {
	d.text = d.text[:0]
	var last rune
	for range d.units(field, bound) {
		var r rune
		if d.Wide == Wide16 {
			r = rune(Get[uint16](d))
		} else {
			r = Get[rune](d)
		}
		// Every other unit is zero when Wide32 is read as Wide16.
		if r < 0 || r > unicode.MaxRune || r == 0 && d.Wide == Wide16 {
			d.err = fmt.Errorf("%w: %s holds %#x, which is no character", ErrInvalid, field, uint32(r))
			return ""
		}
		if pair := utf16.DecodeRune(last, r); pair != unicode.ReplacementChar {
			d.text, r = d.text[:len(d.text)-utf8.RuneLen(unicode.ReplacementChar)], pair
		}
		d.text, last = utf8.AppendRune(d.text, r), r // half a pair becomes U+FFFD
	}
	return d.asString(d.text)
}

// units reads the length of a wide string.
func (d *Decoder) units(field string, bound int) int {
	n := uint64(Get[uint32](d))
	d.wide = d.wide || n > 0
	if d.Wide != Wide16 {
		return d.checkLength(field, n, bound, 4)
	}
	if n%2 != 0 {
		d.err = fmt.Errorf("%w: %s claims %d bytes of two-byte units", ErrInvalid, field, n)
	}
	return d.checkLength(field, n/2, bound, 2)
}
