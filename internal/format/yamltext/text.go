// Package yamltext reads YAML files as people type them and editors save them, and
// says at which line one is at fault.
package yamltext

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Fault is what is wrong with a file.
type Fault struct {
	Line  int
	Cause string
}

func faultAt(line int, format string, args ...any) *Fault {
	return &Fault{line, fmt.Sprintf(format, args...)}
}

// Decode returns a file as UTF-8 with plain line ends, line for line. The YAML
// library would refuse bad bytes too, but without saying where.
func Decode(data []byte) (string, *Fault) {
	text := string(data)
	width, order := wideEncoding(data)
	if width > 1 {
		text = narrow(data, width, order)
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || width > 1 && strings.ContainsRune(line, utf8.RuneError) {
			return "", faultAt(i+1, "the text is neither UTF-8 nor UTF-16: save the file as UTF-8")
		}
		for _, r := range line {
			if r != '\t' && unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) {
				return "", faultAt(i+1, "the control character %U is not allowed", r)
			}
		}
	}
	return text, nil
}

// Tidy rewrites, line for line, what YAML allows and the library does not: tabs at
// the end of a line or before a comment, and the version 1.2. That changes a string
// of several lines which has such blanks.
func Tidy(text string) string {
	var clean strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, " \t\n")
		if rest := strings.TrimLeft(line, " \t"); strings.HasPrefix(rest, "#") {
			line = strings.Repeat(" ", len(line)-len(rest)) + rest
		} else if line == "%YAML 1.2" {
			line = "%YAML 1.1"
		}
		clean.WriteString(line + "\n")
	}
	return clean.String()
}

// wideEncoding tells UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes of
// a first character that is ASCII. It returns the bytes of a code unit.
func wideEncoding(data []byte) (width int, order binary.ByteOrder) {
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0, 0}):
		return 4, binary.BigEndian
	case bytes.HasPrefix(data, []byte{0xff, 0xfe, 0, 0}), bytes.HasPrefix(data[1:], []byte{0, 0, 0}):
		return 4, binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), data[0] == 0:
		return 2, binary.BigEndian
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), data[1] == 0:
		return 2, binary.LittleEndian
	}
	return 1, nil
}

// narrow turns wide text into UTF-8, with U+FFFD for what is no character.
func narrow(data []byte, width int, order binary.ByteOrder) string {
	var units []uint16
	for unit := range slices.Chunk(data, width) {
		switch {
		case len(unit) < width:
			units = append(units, utf8.RuneError)
		case width == 2:
			units = append(units, order.Uint16(unit))
		default:
			units = utf16.AppendRune(units, rune(order.Uint32(unit)))
		}
	}
	return string(utf16.Decode(units))
}
