package ros

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

const defaultConsoleFormat = "[{severity}] [{time}] [{name}]: {message}"

// console writes a log as rcutils does, and heeds the same environment variables.
type console struct {
	out     io.Writer
	format  string
	colored bool
}

var (
	consoleToken   = regexp.MustCompile(`\{\w+\}`)
	consoleEscapes = strings.NewReplacer(`\a`, "\a", `\b`, "\b", `\n`, "\n", `\r`, "\r", `\t`, "\t", `\x1b`, "\x1b")
	severities     = map[uint8]struct{ name, color string }{
		rcl.Log_DEBUG: {"DEBUG", "\033[32m"}, rcl.Log_INFO: {"INFO", "\033[0m"}, rcl.Log_WARN: {"WARN", "\033[33m"},
		rcl.Log_ERROR: {"ERROR", "\033[31m"}, rcl.Log_FATAL: {"FATAL", "\033[31m"},
	}
)

func newConsole(out io.Writer) *console {
	if out == nil {
		if out = os.Stderr; os.Getenv("RCUTILS_LOGGING_USE_STDOUT") == "1" {
			out = os.Stdout
		}
	}
	color := os.Getenv("RCUTILS_COLORIZED_OUTPUT")
	c := &console{out, consoleEscapes.Replace(cmp.Or(os.Getenv("RCUTILS_CONSOLE_OUTPUT_FORMAT"), defaultConsoleFormat)), color == "1"}
	if file, ok := out.(*os.File); ok && color == "" {
		info, err := file.Stat()
		c.colored = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	return c
}

func (c *console) write(m *rcl.Log) error {
	line := consoleToken.ReplaceAllStringFunc(c.format, func(token string) string {
		switch token {
		case "{severity}":
			return severities[m.Level].name
		case "{name}":
			return m.Name
		case "{message}":
			return m.Msg
		case "{function_name}":
			return m.Function
		case "{file_name}":
			return m.File
		case "{line_number}":
			return strconv.Itoa(int(m.Line))
		case "{time}":
			return fmt.Sprintf("%010d.%09d", m.Stamp.Sec, m.Stamp.Nanosec)
		case "{time_as_nanoseconds}":
			return fmt.Sprintf("%010d%09d", m.Stamp.Sec, m.Stamp.Nanosec)
		case "{date_time_with_ms}":
			return TimeOf(m.Stamp).Format("2006-01-02 15:04:05.000")
		}
		return token
	})
	if c.colored {
		line = severities[m.Level].color + line + "\033[0m"
	}
	_, err := io.WriteString(c.out, line+"\n")
	return err
}
