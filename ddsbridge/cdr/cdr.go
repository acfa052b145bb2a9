// Package cdr forwards to ros/cdr. Code from the first takt-msggen imports it.
//
// Deprecated: Import github.com/takt-rt/takt/ros/cdr, whose types are the same.
package cdr

import "github.com/takt-rt/takt/ros/cdr"

// The types of ros/cdr.
type (
	// Message is [cdr.Message].
	Message = cdr.Message
	// Type is [cdr.Type].
	Type = cdr.Type
	// Number is [cdr.Number].
	Number = cdr.Number
	// Encoder is [cdr.Encoder].
	Encoder = cdr.Encoder
	// Decoder is [cdr.Decoder].
	Decoder = cdr.Decoder
)

// Unbounded is [cdr.Unbounded].
const Unbounded = cdr.Unbounded

// The errors of ros/cdr.
var (
	ErrTruncated = cdr.ErrTruncated
	ErrBound     = cdr.ErrBound
	ErrInvalid   = cdr.ErrInvalid
)

// Append is [cdr.Append].
func Append(buf []byte, m cdr.Message) ([]byte, error) { return cdr.Append(buf, m) }

// Unmarshal is [cdr.Unmarshal].
func Unmarshal(data []byte, m cdr.Message) error { return cdr.Unmarshal(data, m) }

// Put is [cdr.Put].
func Put[T cdr.Number](e *cdr.Encoder, v T) { cdr.Put(e, v) }

// PutArray is [cdr.PutArray].
func PutArray[T cdr.Number](e *cdr.Encoder, values []T) { cdr.PutArray(e, values) }

// Get is [cdr.Get].
func Get[T cdr.Number](d *cdr.Decoder) T { return cdr.Get[T](d) }

// GetArray is [cdr.GetArray].
func GetArray[T cdr.Number](d *cdr.Decoder, values []T) { cdr.GetArray(d, values) }

// Sequence is [cdr.Sequence].
func Sequence[T any](d *cdr.Decoder, field string, bound, minSize int) []T {
	return cdr.Sequence[T](d, field, bound, minSize)
}
