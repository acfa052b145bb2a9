package cdr

// Defined is a message that knows its own definition. Every type from takt-msggen
// is one, unless it came from a version that wrote no such method. Package ros/msgs
// builds ROS 2's type descriptions from it.
type Defined interface {
	Message
	// ROSDefinition allocates. It may be called on a nil pointer.
	ROSDefinition() Definition
}

// A Definition is what an interface file says about one message.
type Definition struct {
	// Fields is never empty: ROS 2 gives a message with no fields a placeholder.
	Fields []Field
	// Source holds the constants and the fields as a .msg file would, without
	// comments. It is empty for a type from an .idl file.
	Source string
}

// A Field is a type_description_interfaces/msg/Field.
type Field struct {
	Name string
	// TypeID is a constant of type_description_interfaces/msg/FieldType.
	TypeID uint8
	// Capacity is the length of an array or the bound of a sequence, and
	// StringCapacity the bound of a string. Each is 0 for none.
	Capacity, StringCapacity uint64
	// Nested is a nil pointer of the elements' type, if they are messages.
	Nested Defined
	// Default is the default value as Python prints it, or empty.
	Default string
}
