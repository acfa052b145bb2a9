package fastddsbridge

import (
	"bytes"
	"encoding/xml"
	"errors"
	"os"
)

// diagnose says why a profile file is not XML that Fast DDS can read, if it is not.
// Of all such files Fast DDS itself says only that it could not open them.
func diagnose(file string) error {
	text, err := os.ReadFile(file)
	switch {
	case err != nil:
		return err
	case len(bytes.TrimSpace(text)) == 0:
		return errors.New("the profile file is empty")
	case bytes.IndexByte(text, 0) >= 0:
		return errors.New("the profile file seems to be in UTF-16: save it as UTF-8")
	}
	decoder := xml.NewDecoder(bytes.NewReader(text))
	for err == nil {
		_, err = decoder.Token()
	}
	if _, malformed := errors.AsType[*xml.SyntaxError](err); malformed {
		return err
	}
	return nil
}
