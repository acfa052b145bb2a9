package cdr

// This file has the memory that [Decoder.Borrow] gives to strings and bytes.

// LendFrom is the length from which [Decoder.Borrow] leaves a sequence of bytes where it
// lies. Copying a shorter one takes a few microseconds.
const LendFrom = 64 << 10

// These bound the strings that a decoder remembers.
const (
	longestKnown = 4 << 10
	mostKnown    = 1024
	knownBytes   = 256 << 10
)

// lendBytes returns b, or a copy that lasts until the next message.
func (d *Decoder) lendBytes(b []byte) []byte {
	if len(b) >= LendFrom {
		return b
	}
	start := len(d.bytes)
	d.bytes = append(d.bytes, b...)
	return d.bytes[start:len(d.bytes):len(d.bytes)]
}

// knownStrings lets the names that come again and again, of frames and joints, be real Go
// strings without an allocation each. When it is full it starts over, so that a field
// whose text never repeats cannot keep those out for good.
type knownStrings struct {
	texts map[string]string
	bytes int
}

func (k *knownStrings) of(b []byte) string {
	if len(b) == 0 || len(b) > longestKnown {
		return string(b)
	}
	if text, ok := k.texts[string(b)]; ok {
		return text
	}
	if k.texts == nil {
		k.texts = map[string]string{}
	} else if len(k.texts) == mostKnown || k.bytes+len(b) > knownBytes {
		clear(k.texts)
		k.bytes = 0
	}
	text := string(b)
	k.texts[text], k.bytes = text, k.bytes+len(text)
	return text
}
