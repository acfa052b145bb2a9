// Package adopt is what rclbridge needs of rclgo: the rcl node inside its node, and
// CDR for its message types.
package adopt

/*
#include <stdlib.h>

// The beginning of a rosidl_message_type_support_t.
struct takt_support {
  const char *identifier;
  const void *data;
  const struct takt_support *(*find)(const struct takt_support *, const char *);
};

static const void *takt_introspect(const void *type) {
  const struct takt_support *support = type;
  support = support->find(support, "rosidl_typesupport_introspection_c");
  return support != NULL ? support->data : NULL;
}
*/
import "C"

import (
	"errors"
	"strings"
	"unsafe"
)

// description and member are laid out as Humble's introspection type support is,
// and rclgo exists for no other distribution. The header that declares them is not
// on the include path that rclgo-gen gives a program.
type description struct {
	namespace, name *C.char
	count           uint32
	_               uintptr
	first           *member
}

type member struct {
	name        *C.char
	typeID      uint8
	stringBound uintptr
	nested      *C.struct_takt_support
	many        bool
	length      uintptr // of an array, or the bound of a sequence
	bounded     bool
	_           uint32
	_           [7]uintptr
}

// The type IDs of rosidl.
const (
	idFloat32 = 1 + iota
	idFloat64
	_
	idChar
	idWideChar
	idBool
	idOctet
	idUint8
	idInt8
	idUint16
	idInt16
	idUint32
	idInt32
	idUint64
	idInt64
	idString
	idWideString
	idMessage
)

// describe takes a rosidl_message_type_support_t.
func describe(support unsafe.Pointer) (*description, error) {
	if d := C.takt_introspect(support); d != nil {
		return (*description)(d), nil
	}
	return nil, errors.New("its rosidl_typesupport_introspection_c library cannot be loaded: source the setup file of its ROS package")
}

// rosName is like "std_msgs/msg/String".
func (d *description) rosName() string {
	return strings.ReplaceAll(C.GoString(d.namespace), "__", "/") + "/" + C.GoString(d.name)
}

func (d *description) members() []member { return unsafe.Slice(d.first, d.count) }

func (m *member) rosName() string { return C.GoString(m.name) }

func (m *member) message() *description { return (*description)(m.nested.data) }
