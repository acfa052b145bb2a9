// Package cdr reads and writes the wire format of ROS 2 messages: plain CDR,
// version 1, behind a four-byte encapsulation header.
//
// Nodes rarely import it. [Append] and [Unmarshal] serve programs that store
// messages or read them from a bag, and an [Encoder] and a [Decoder] do the same
// without allocating. The rest is for the code that takt-msggen writes.
package cdr

import (
	"encoding/binary"
	"errors"
	"unsafe"
)

// Message is a pointer to a generated struct.
type Message interface {
	// ROSType names the message's type. It may be called on a nil pointer.
	ROSType() Type
	// EncodeCDR writes the fields in order.
	EncodeCDR(e *Encoder)
	// DecodeCDR overwrites every field.
	DecodeCDR(d *Decoder)
}

// Type identifies a message type to other ROS 2 processes.
type Type struct {
	// Name is like "std_msgs/msg/String" or "std_srvs/srv/SetBool_Request".
	Name string
	// Hash is the RIHS01 type hash, which ROS 2 announces since Iron.
	Hash string
}

// Number is the Go type of any numeric ROS field.
type Number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

// Unbounded is the bound of a string or a sequence that declares none.
const Unbounded = 0

// Every error of this package wraps one of these.
var (
	// ErrTruncated means that the data ends before the message does.
	ErrTruncated = errors.New("message is truncated")
	// ErrBound means that a string or a sequence is longer than its type allows.
	ErrBound = errors.New("bound exceeded")
	// ErrInvalid means that a value has no meaning in plain CDR.
	ErrInvalid = errors.New("invalid CDR")
)

// The header's second byte gives the byte order, and its fourth the number of
// padding bytes at the end. Alignment counts from the end of the header.
const (
	headerSize   = 4
	bigEndian    = 0
	littleEndian = 1
)

// hostOrder is bigEndian or littleEndian.
var hostOrder = binary.NativeEndian.AppendUint16(nil, 1)[0]

func sizeOf[T Number | bool]() int {
	var v T
	return int(unsafe.Sizeof(v))
}

// memory returns the bytes that hold values, so that an array moves in one copy.
func memory[T Number | bool](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*sizeOf[T]())
}
