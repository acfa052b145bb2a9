package rosidl

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// An idlParser reads the part of OMG IDL that ROS 2's rosidl_parser takes.
type idlParser struct {
	tokens
	pkg       string
	messages  []*Message
	typedefs  map[string]Type
	constants map[string][]Field // by the name of their module
	values    map[string]string  // of the constants, by their own names
	notes     []string
}

func parseIDL(pkg, file string, src []byte) ([]*Message, error) {
	p := idlParser{
		tokens: tokens{file: file, rest: strings.TrimSuffix(text(src), "\n"), line: 1}, pkg: pkg,
		typedefs: map[string]Type{}, constants: map[string][]Field{}, values: map[string]string{},
	}
	for p.next(); p.word != ""; {
		p.definition(nil)
	}
	if len(p.messages) == 0 {
		p.failf("the file defines no struct")
	}
	if p.err != nil {
		return nil, p.err
	}
	for _, m := range p.messages {
		m.Constants = p.constants[m.Base()+"_Constants"]
		delete(p.constants, m.Base()+"_Constants")
	}
	for _, module := range slices.Sorted(maps.Keys(p.constants)) {
		for _, c := range p.constants[module] {
			p.note(c.Line, "the constant "+c.Name+" is left out, as in ROS 2: its module is not named after a struct, like Name_Constants")
		}
	}
	p.messages[0].Notes = p.notes
	return p.messages, nil
}

func (p *idlParser) note(line int, text string) {
	p.notes = append(p.notes, fmt.Sprintf("%s:%d: %s", p.file, line, text))
}

func (p *idlParser) definition(modules []string) {
	doc, _ := p.annotations()
	switch line := p.line; {
	case p.accept("module"):
		modules = append(slices.Clip(modules), p.name())
		for p.expect("{"); p.until("}"); {
			p.definition(modules)
		}
	case p.accept("struct"):
		p.structure(modules, doc)
	case p.accept("typedef"):
		name, t := p.declarator(p.typeSpec())
		p.typedefs[name] = t
	case p.accept("const"):
		p.constant(modules, Field{Type: p.typeSpec(), Name: p.name(), Line: line, Doc: doc})
	case p.accept("enum"):
		p.note(line, "the enum "+p.name()+" is left out, as in ROS 2")
		for p.until("}") {
			p.next()
		}
	default:
		p.unexpected("module, struct, typedef, const or #include")
	}
	p.expect(";")
}

func (p *idlParser) constant(modules []string, c Field) {
	p.expect("=")
	if len(modules) == 0 || c.Type.Nested() || c.Type.Shape != Single {
		p.failf("constant %s must be one number, boolean or string, inside a module", c.Name)
		return
	}
	module := modules[len(modules)-1]
	p.values[c.Name] = p.value()
	p.setValues(&c, p.values[c.Name])
	p.constants[module] = p.add(p.constants[module], c)
}

func (p *idlParser) add(list []Field, f Field) []Field {
	if err := checkUnique(list, f); err != nil {
		p.failAt(f.Line, "%w", err)
	}
	return append(list, f)
}

func (p *idlParser) structure(modules, doc []string) {
	name := p.name()
	if p.word == ";" {
		return // a forward declaration
	}
	if len(modules) != 2 || modules[0] != p.pkg {
		p.failf("struct %s must be inside module %s, and there inside module msg, srv or action", name, p.pkg)
	}
	m := &Message{Name: strings.Join(modules, "/") + "/" + name, File: p.file, Doc: doc}
	for p.expect("{"); p.until("}"); p.expect(";") {
		doc, value := p.annotations()
		f := Field{Line: p.line, Type: p.typeSpec(), Doc: doc}
		for more := true; more; more = p.accept(",") {
			f.Name, f.Type = p.declarator(f.Type) // in ROS 2, "long a[2], b" makes b an array too
			if value != nil {
				p.setValues(&f, *value)
			}
			m.Fields = p.add(m.Fields, f)
		}
	}
	if len(m.Fields) == 1 && m.Fields[0].Name == placeholder.Name && m.Fields[0].Type == placeholder.Type {
		m.Fields = nil
	}
	p.messages = append(p.messages, m)
}

// setValues reads a value, which for an array or a sequence is a Python tuple in a string.
func (p *idlParser) setValues(f *Field, value string) {
	var err error
	switch t := f.Type; {
	case p.err != nil:
	case t.Shape == Single && t.Text():
		f.Values, err = []string{value}, checkText(t, value)
	case t.Shape != Single && strings.HasPrefix(value, "(") && strings.HasSuffix(value, ")"):
		value = "[" + value[1:len(value)-1] + "]"
		fallthrough
	default:
		f.Values, err = parseValues(t, value)
	}
	if err != nil {
		p.failAt(f.Line, "value of %s: %w", f.Name, err)
	}
}

// annotations returns the comment and the default, if any. No other changes the encoding.
func (p *idlParser) annotations() (doc []string, value *string) {
	for p.accept("@") {
		line, name, params := p.line, p.next(), map[string]string{}
		for more := p.accept("("); more; more = p.until(")") && p.comma() {
			key, first := "value", p.word
			given := p.value()
			if p.accept("=") {
				key, given = first, p.value()
			}
			params[key] = given
		}
		switch {
		case name == "default":
			value = new(params["value"])
		case name == "key":
			p.note(line, "@key is ignored: takt's topics have no keys, and do not match those of a ROS 2 that supports them")
		case name == "verbatim" && params["language"] == "comment":
			for text := range strings.Lines(params["text"]) {
				doc = append(doc, commentText(text))
			}
		}
	}
	return doc, value
}

func (p *idlParser) comma() bool {
	p.expect(",")
	return true
}

// value reads a literal or the name of a constant. ROS 2 takes no arithmetic.
func (p *idlParser) value() (s string) {
	switch {
	case p.accept("("):
		defer p.expect(")")
		return p.value()
	case p.accept("+"):
		return p.value()
	case p.accept("-"):
		return strings.TrimPrefix("-"+p.value(), "--")
	case p.atString():
		for p.atString() {
			_, quoted, _ := strings.Cut(p.word, `"`)
			if s += unescape(quoted[:len(quoted)-1]); !utf8.ValidString(quoted) {
				p.failf("the line is not UTF-8 text: save the file as UTF-8")
			}
			p.next()
		}
		return s
	case identifier.MatchString(p.word):
		if known, ok := p.values[p.word]; ok {
			p.next()
			return known
		}
		return p.next() // TRUE, FALSE, inf, nan, or a word that an annotation defines
	case strings.ContainsAny(p.word, "0123456789"):
		if s = p.next(); strings.ContainsAny(s, "xX") {
			return s
		}
		return strings.TrimRight(s, "dD") // which ends a fixed-point number
	}
	p.unexpected("a value")
	return ""
}

func (p *idlParser) length() int {
	digits := p.value()
	n, err := parseLength(digits, digits)
	if err != nil {
		p.failf("%w", err)
	}
	return n
}

func (p *idlParser) declarator(t Type) (string, Type) {
	name := p.name()
	for p.accept("[") {
		t = p.listOf(t, Array, p.length())
		p.expect("]")
	}
	return name, t
}

func (p *idlParser) listOf(t Type, shape Shape, n int) Type {
	if t.Shape != Single {
		p.failf("ROS 2 has no arrays or sequences of arrays or sequences: put the inner one in a struct")
	}
	t.Shape, t.Len = shape, n
	return t
}

// idlTypes holds the primitives that IDL spells its own way.
var idlTypes = map[string]string{
	"boolean": "bool", "octet": "byte", "char": IDLChar, "wchar": IDLWideChar, "float": "float32", "double": "float64",
	"short": "int16", "long": "int32", "long long": "int64",
	"unsigned short": "uint16", "unsigned long": "uint32", "unsigned long long": "uint64",
}

func (p *idlParser) typeSpec() Type {
	if p.word == "" {
		p.unexpected("a type")
	}
	name := p.next()
	for idlTypes[name+" "+p.word] != "" {
		name += " " + p.next()
	}
	t, isTypedef := p.typedefs[name]
	switch _, isPrimitive := primitives[name]; {
	case isTypedef:
	case name == "long" && p.word == "double":
		p.failf("long double differs between machines, and ROS 2 refuses it since Iron: use double")
	case idlTypes[name] != "":
		t.Elem = idlTypes[name]
	case isPrimitive:
		if t.Elem = name; t.Text() && p.accept("<") {
			t.StringBound = p.length()
			p.expect(">")
		}
	case name == "sequence":
		p.expect("<")
		if t = p.listOf(p.typeSpec(), Sequence, 0); p.accept(",") {
			t.Len = p.length()
		}
		p.expect(">")
	default:
		parts := strings.Fields(strings.ReplaceAll(name, "::", " "))
		if t.Elem = strings.Join(parts, "/"); len(parts) != 3 {
			p.failf("unknown type %q: it is not built in, a typedef, or of the form package::msg::Name", name)
		}
	}
	return t
}
