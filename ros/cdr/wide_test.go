package cdr_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	tif "github.com/takt-rt/takt/internal/test/msgtest/test_interface_files"
	"github.com/takt-rt/takt/ros/cdr"
)

func TestWide16(t *testing.T) {
	m, rest := &tif.WStrings{WstringValue: "ö🤖"}, strings.Repeat("00000000", 8)
	little, big := unhex("00010000 06000000 f600 3ed8 16dd 0000"+rest), unhex("00000000 00000006 00f6 d83e dd16 0000"+rest)
	e, d := cdr.Encoder{Wide: cdr.Wide16}, cdr.Decoder{Wide: cdr.Wide16}
	if got, err := e.Append(nil, m); err != nil || !bytes.Equal(got, little) {
		t.Errorf("got %x, %v; want %x", got, err, little)
	}
	for _, data := range [][]byte{little, big} {
		if got := new(tif.WStrings); d.Decode(data, got) != nil || !reflect.DeepEqual(got, m) {
			t.Errorf("%x decodes as %+v", data, got)
		}
	}
}

func TestTheOtherWideFormIsRefusedByName(t *testing.T) {
	for _, text := range []string{"a", "ab", "abc", "abcd", "a\n", "世界", "🤖"} {
		for sent, expected := range []cdr.WideForm{cdr.Wide32: cdr.Wide16, cdr.Wide16: cdr.Wide32} {
			e, d := cdr.Encoder{Wide: cdr.WideForm(sent)}, cdr.Decoder{Wide: expected}
			data, err := e.Append(nil, &tif.WStrings{WstringValue: text})
			if err != nil {
				t.Fatal(err)
			}
			var got tif.WStrings
			if err := d.Decode(data, &got); err == nil || !strings.Contains(err.Error(), "Lyrical") {
				t.Errorf("%q in form %d: got %q, %v", text, sent, got.WstringValue, err)
			}
		}
	}
}
