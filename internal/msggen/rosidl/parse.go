package rosidl

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	lowerName    = regexp.MustCompile(`^[a-z](_?[a-z0-9])*$`)
	constantName = regexp.MustCompile(`^[A-Z](_?[A-Z0-9])*$`)
	messageName  = regexp.MustCompile(`^(Sample_)?[A-Z][A-Za-z0-9]*(_Feedback)?(_Result)?(_Goal)?(_Response)?(_Request)?$`)
	typeSyntax   = regexp.MustCompile(`^([\w/]+)(?:<=(\+?\d[\d_]*))?(\[(<=)?(\+?[\d_]*)\])?$`)
)

const lowerRule = "use lower-case letters, digits and single underscores, and start with a letter"

// suffixes ends the names of the messages in each kind of file.
var suffixes = map[string][]string{".msg": {""}, ".srv": {"_Request", "_Response"}, ".action": {"_Goal", "_Result", "_Feedback"}}

// Parse reads an interface file of the ROS package pkg. The name of the file
// gives the type's name and kind. A .msg file yields one message, a .srv file its
// request and its response, and an .action file its goal, its result and its
// feedback. The error lists every faulty line. An .idl file names its own types,
// and its error is the first.
func Parse(pkg, file string, src []byte) ([]*Message, error) {
	ext := filepath.Ext(file)
	base := strings.TrimSuffix(filepath.Base(file), ext)
	var parts []*Message
	switch {
	case !lowerName.MatchString(pkg):
		return nil, fmt.Errorf("%s: %q is no ROS package name: %s", file, pkg, lowerRule)
	case ext == ".idl":
		return parseIDL(pkg, file, src)
	case !messageName.MatchString(base):
		return nil, fmt.Errorf("%s: %q is no type name: name the file in CamelCase, as in LaserScan%s", file, base, ext)
	case suffixes[ext] == nil:
		return nil, fmt.Errorf("%s: not a .msg, .srv, .action or .idl file", file)
	}
	for _, suffix := range suffixes[ext] {
		parts = append(parts, &Message{Name: pkg + "/" + ext[1:] + "/" + base + suffix, File: file})
	}

	p := parser{pkg: pkg, msg: parts[0], rest: parts[1:], atTop: true}
	var errs []error
	lines := strings.Split(strings.TrimSuffix(text(src), "\n"), "\n")
	for i, line := range lines {
		if err := p.line(i+1, line); err != nil {
			errs = append(errs, &Error{file, i + 1, err})
		}
	}
	if len(p.rest) > 0 {
		errs = append(errs, &Error{file, len(lines), fmt.Errorf(`no "---" line between %s and %s`, p.msg.Base(), p.rest[0].Base())})
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return parts, nil
}

// text follows a byte-order mark, and takes any system's line ends.
func text(src []byte) string {
	src = bytes.TrimPrefix(src, []byte("\ufeff"))
	if decoded, _, err := transform.Bytes(encoding.BOMOverride(transform.Nop), src); err == nil {
		src = decoded
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(src))
}

type parser struct {
	pkg     string
	msg     *Message
	rest    []*Message // the parts still to come
	atTop   bool       // only comments so far in this part
	comment []string   // waits for the next field
}

func (p *parser) line(number int, line string) error {
	code, comment := cutComment(line)
	if comment != "" {
		p.comment = append(p.comment, commentText(comment))
	}
	if code == "" {
		if comment == "" {
			if p.atTop && len(p.comment) > 0 {
				p.msg.Doc, p.atTop = p.comment, false
			}
			p.comment = nil
		}
		return nil
	}
	doc := p.comment
	p.comment, p.atTop = nil, false
	if !utf8.ValidString(code) || strings.ContainsRune(code, 0) {
		return errors.New("the line is not UTF-8 text: save the file as UTF-8")
	}
	if code == "---" {
		if len(p.rest) == 0 {
			return errors.New(`unexpected "---": a .msg file has none, a .srv file has one, and an .action file has two`)
		}
		p.msg, p.rest, p.atTop = p.rest[0], p.rest[1:], true
		return nil
	}
	return p.declaration(code, Field{Line: number, Doc: doc})
}

// cutComment splits line at the first # outside a quoted value.
func cutComment(line string) (code, comment string) {
	for i := 0; i < len(line); i++ {
		if line[i] == '#' {
			return strings.TrimSpace(line[:i]), line[i:]
		}
		if i > 0 && strings.IndexByte(" \t=[,", line[i-1]) >= 0 {
			i += max(closingQuote(line[i:]), 0)
		}
	}
	return strings.TrimSpace(line), ""
}

func commentText(comment string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, strings.TrimLeft(comment, "#")))
}

// cutBefore splits s before the first space or byte of stop.
func cutBefore(s, stop string) (word, rest string) {
	i := strings.IndexFunc(s, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(stop, r) })
	if i < 0 {
		return s, ""
	}
	return s[:i], strings.TrimSpace(s[i:])
}

func (p *parser) declaration(code string, f Field) (err error) {
	typ, rest := cutBefore(code, "")
	if rest == "" {
		return fmt.Errorf("expected a type and a name, found %q", code)
	}
	if f.Type, err = parseType(p.pkg, typ); err != nil {
		return err
	}
	f.Name, rest = cutBefore(rest, "=")
	value, constant := strings.CutPrefix(rest, "=")
	list := &p.msg.Fields
	switch {
	case constant && !constantName.MatchString(f.Name):
		return fmt.Errorf(`%q is no constant name: use capitals, digits and single underscores (a field's default takes no "=")`, f.Name)
	case constant && (f.Type.Nested() || f.Type.Shape != Single):
		return fmt.Errorf("constant %s must be one number, bool or string, not %s", f.Name, typ)
	case constant:
		list = &p.msg.Constants
	case !lowerName.MatchString(f.Name):
		return fmt.Errorf("%q is no field name: %s", f.Name, lowerRule)
	}
	if err := checkUnique(*list, f); err != nil {
		return err
	}
	if constant || value != "" {
		if f.Values, err = parseValues(f.Type, strings.TrimSpace(value)); err != nil {
			return fmt.Errorf("value of %s: %w", f.Name, err)
		}
	}
	*list = append(*list, f)
	return nil
}

func checkUnique(list []Field, f Field) error {
	if i := slices.IndexFunc(list, func(g Field) bool { return g.Name == f.Name }); i >= 0 {
		return fmt.Errorf("%s is already declared on line %d", f.Name, list[i].Line)
	}
	return nil
}

// misnamed maps types of ROS 1 and of C to what ROS 2 calls them.
var misnamed = map[string]string{
	"time": "builtin_interfaces/Time", "duration": "builtin_interfaces/Duration",
	"float": "float32", "double": "float64", "int": "int32", "boolean": "bool",
}

func parseType(pkg, s string) (t Type, err error) {
	match := typeSyntax.FindStringSubmatch(s)
	if match == nil {
		return t, fmt.Errorf("%q is no type: write it like int32, string<=8, pkg/Name[3], Name[<=3] or uint8[]", s)
	}
	name, stringBound, brackets, bounded, length := match[1], match[2], match[3], match[4], match[5]
	if t.Elem, err = elementName(pkg, name); err != nil {
		return t, err
	}
	if stringBound != "" {
		if !t.Text() {
			return t, fmt.Errorf("%q: only string and wstring take a bound; a bounded sequence is %s[<=%s]", s, name, stringBound)
		}
		if t.StringBound, err = parseLength(s, stringBound); err != nil {
			return t, err
		}
	}
	switch {
	case brackets == "":
	case brackets == "[]":
		t.Shape = Sequence
	case bounded != "":
		t.Shape = Sequence
		t.Len, err = parseLength(s, length)
	default:
		t.Shape = Array
		t.Len, err = parseLength(s, length)
	}
	return t, err
}

func elementName(pkg, name string) (string, error) {
	if _, ok := primitives[name]; ok {
		return name, nil
	}
	if right, ok := misnamed[name]; ok {
		return "", fmt.Errorf("unknown type %q: ROS 2 calls it %s", name, right)
	}
	base := name
	if before, after, ok := strings.Cut(name, "/"); ok {
		pkg, base = before, strings.TrimPrefix(after, "msg/")
	}
	if !lowerName.MatchString(pkg) || !messageName.MatchString(base) {
		return "", fmt.Errorf("unknown type %q: it is neither built in nor of the form package/Name", name)
	}
	return pkg + "/msg/" + base, nil
}

func parseLength(typ, digits string) (int, error) {
	n, err := strconv.ParseInt(dropUnderscores(digits), 10, 32)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%q: a length or a bound must be from 1 to 2147483647", typ)
	}
	return int(n), nil
}
