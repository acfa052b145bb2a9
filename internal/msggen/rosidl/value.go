package rosidl

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// parseValues reads a default or a constant. The result is never nil.
func parseValues(t Type, s string) ([]string, error) {
	if t.Nested() {
		return nil, errors.New("a nested message takes no default")
	}
	values := []string{s}
	if t.Shape != Single {
		var err error
		if values, err = splitList(s); err != nil {
			return nil, err
		}
		if t.Len > 0 && len(values) > t.Len || t.Shape == Array && len(values) < t.Len {
			return nil, fmt.Errorf("%d elements do not fit %s", len(values), t)
		}
	}
	for i, text := range values {
		var err error
		if values[i], err = parseValue(t, text); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func splitList(s string) ([]string, error) {
	if !strings.HasPrefix(s, "[") || !strings.HasSuffix(s, "]") {
		return nil, fmt.Errorf("expected a list like [1, 2], found %q", s)
	}
	items := []string{}
	for rest := strings.TrimSpace(s[1 : len(s)-1]); rest != ""; {
		item, after, _ := strings.Cut(rest, ",")
		if end := closingQuote(rest) + 1; end > 0 { // the comma is optional after it
			item, after = rest[:end], strings.TrimPrefix(strings.TrimSpace(rest[end:]), ",")
		}
		if item = strings.TrimSpace(item); item == "" {
			return nil, fmt.Errorf("element %d of %s is missing", len(items)+1, s)
		}
		items, rest = append(items, item), strings.TrimSpace(after)
	}
	return items, nil
}

// closingQuote returns the index of the quote that ends the one that s starts
// with, or -1. A backslash escapes only that kind of quote.
func closingQuote(s string) int {
	if s == "" || s[0] != '"' && s[0] != '\'' {
		return -1
	}
	for i := 1; i < len(s); i++ {
		if s[i] == s[0] && s[i-1] != '\\' {
			return i
		}
	}
	return -1
}

func parseValue(t Type, s string) (string, error) {
	bits := 8 * primitives[t.Elem].size
	switch t.Elem {
	case "string", "wstring":
		return parseText(t, s)
	case "bool":
		switch strings.ToLower(s) {
		case "true", "1":
			return "true", nil
		case "false", "0":
			return "false", nil
		}
		return "", fmt.Errorf("%q is not true, false, 1 or 0", s)
	case "float32", "float64":
		if strings.EqualFold(strings.TrimLeft(s, "+-"), "nan") {
			return "NaN", nil
		}
		// What is too large for the type is infinite, as in C.
		if v, err := strconv.ParseFloat(dropUnderscores(s), bits); !errors.Is(err, strconv.ErrSyntax) {
			return strconv.FormatFloat(v, 'g', -1, bits), nil
		}
		return "", fmt.Errorf("%q is not a %s, such as 1.5 or 2e-3", s, t.Elem)
	}
	// As in rosidl, decimal comes first: 010 is ten, and 0x10 is sixteen.
	if s = dropUnderscores(s); strings.HasPrefix(s, "-0") && strings.Trim(s[1:], "0") == "" {
		return "0", nil
	}
	for _, base := range []int{10, 0} {
		if strings.HasPrefix(t.Elem, "int") {
			if v, err := strconv.ParseInt(s, base, bits); err == nil {
				return strconv.FormatInt(v, 10), nil
			}
		} else if v, err := strconv.ParseUint(strings.TrimPrefix(s, "+"), base, bits); err == nil {
			return strconv.FormatUint(v, 10), nil
		}
		if strings.Trim(s, "+-0123456789") == "" {
			break // too large, and not to be read as octal
		}
	}
	return "", fmt.Errorf("%q is not a whole number in the range of %s", s, t.Elem)
}

var groupedDigits = regexp.MustCompile(`\d(_\d)+`)

// dropUnderscores takes 1_000 as Python does.
func dropUnderscores(s string) string {
	return groupedDigits.ReplaceAllStringFunc(s, func(digits string) string { return strings.ReplaceAll(digits, "_", "") })
}

// parseText follows rosidl: quotes count only as a pair around the whole value, and
// escape sequences are read twice, on the way to IDL and from it.
func parseText(t Type, s string) (string, error) {
	if s != "" && strings.ContainsAny(s[:1], `"'`) && s[0] == s[len(s)-1] {
		quote := s[:1]
		if end := closingQuote(s); end > 0 && end < len(s)-1 {
			return "", fmt.Errorf(`%s must end at its closing quote; write \%s for a quote inside`, s, quote)
		}
		s = strings.ReplaceAll(s[1:max(len(s)-1, 1)], `\`+quote, quote)
	}
	s = unescape(unescape(s))
	return s, checkText(t, s)
}

// checkText counts characters, as rosidl does, though on the wire the bound counts bytes.
func checkText(t Type, s string) error {
	if n := utf8.RuneCountInString(s); t.StringBound > 0 && n > t.StringBound {
		return fmt.Errorf("%q has length %d, and its type allows %d", s, n, t.StringBound)
	}
	return nil
}

// Declarations spells m's constants and fields, one a line, so that [Parse]
// reads them back.
func (m *Message) Declarations() []string {
	var lines []string
	for _, c := range m.Constants {
		lines = append(lines, fmt.Sprintf("%s %s=%s", c.Type, c.Name, c.valueText()))
	}
	for _, f := range m.Fields {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s %s", f.Type, f.Name, f.valueText())))
	}
	return lines
}

func (f Field) valueText() string {
	items := make([]string, len(f.Values))
	for i, v := range f.Values {
		if f.Type.Text() {
			v = `"` + strings.NewReplacer(`"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(v) + `"`
		}
		items[i] = v
	}
	if f.Values != nil && f.Type.Shape != Single {
		return "[" + strings.Join(items, ", ") + "]"
	}
	return strings.Join(items, "")
}
