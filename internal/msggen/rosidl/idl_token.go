package rosidl

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// idlToken matches at the start of any text. Its first group is what has no meaning.
var idlToken = regexp.MustCompile(`^(?:([\s\pZ]+|//.*|/\*(?s:.*?)\*/|#\s*include\s*(?:<[^>\n]*>|"[^"\n]*"))` +
	`|L?"(?:[^"\\\n]|\\.)*"|(?:::)?[A-Za-z]\w*(?:\s*::\s*[A-Za-z]\w*)*|\.?\d(?:[eE][-+]|[\w.])*|(?s:.))`)

// tokens hands out the words of an .idl file. After the first error it hands out
// only the empty word, as at the end, so that its users check none.
type tokens struct {
	file string
	rest string
	word string // the next one
	line int    // of word
	err  error
}

// next returns the next word, and moves on.
func (t *tokens) next() string {
	word := t.word
	for t.word = ""; t.word == "" && t.rest != ""; {
		match := idlToken.FindStringSubmatch(t.rest)
		t.rest, t.line = t.rest[len(match[0]):], t.line+strings.Count(match[0], "\n")
		if match[1] == "" {
			t.word = match[0]
		}
	}
	return word
}

func (t *tokens) failf(format string, args ...any) { t.failAt(t.line, format, args...) }

func (t *tokens) failAt(line int, format string, args ...any) {
	if t.err == nil {
		t.word, t.rest, t.err = "", "", &Error{t.file, line, fmt.Errorf(format, args...)}
	}
}

func (t *tokens) unexpected(want string) {
	if t.word == "" {
		t.failf("expected %s, found the end of the file", want)
	}
	t.failf("expected %s, found %q", want, t.word)
}

func (t *tokens) accept(word string) bool { return t.word == word && t.next() == word }

func (t *tokens) expect(word string) {
	if !t.accept(word) {
		t.unexpected(strconv.Quote(word))
	}
}

// until reports whether a list goes on, and takes its closing word if not.
func (t *tokens) until(closing string) bool {
	if t.word == "" {
		t.expect(closing)
	}
	return t.err == nil && !t.accept(closing)
}

var identifier = regexp.MustCompile(`^[A-Za-z]\w*$`)

func (t *tokens) name() string {
	if !identifier.MatchString(t.word) {
		t.unexpected("a name")
	}
	return t.next()
}

func (t *tokens) atString() bool {
	return len(t.word) > 1 && strings.HasSuffix(t.word, `"`)
}

var escape = regexp.MustCompile(`\\(?:[ntvbrfa\\'"]|[0-7]{1,3}|x[[:xdigit:]]{1,2}|u[[:xdigit:]]{1,4})`)

// unescape replaces the escape sequences that IDL and Python share, and leaves any other backslash.
func unescape(s string) string {
	return escape.ReplaceAllStringFunc(s, func(sequence string) string {
		if i := strings.IndexByte(`ntvbrfa\'"`, sequence[1]); i >= 0 {
			return "\n\t\v\b\r\f\a\\'\""[i : i+1]
		}
		digits, base := sequence[1:], 8
		if digits[0] == 'x' || digits[0] == 'u' {
			digits, base = digits[1:], 16
		}
		code, _ := strconv.ParseInt(digits, base, 32) // the pattern has checked it
		return string(rune(code))
	})
}
