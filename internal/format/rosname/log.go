package rosname

import (
	"errors"
	"maps"
	"regexp"
	"strings"
)

// severities has the levels of rcl_interfaces/msg/Log.
var severities = map[string]uint8{"unset": 0, "debug": 10, "info": 20, "warn": 30, "error": 40, "fatal": 50}

var logSwitch = regexp.MustCompile(`^--(en|dis)able-(stdout|rosout|external-lib)-logs$`)

// logSwitch applies arg, if it turns an output of the log on or off.
func (a *Args) logSwitch(arg string) bool {
	m := logSwitch.FindStringSubmatch(arg)
	switch {
	case m == nil:
		return false
	case m[2] == "stdout":
		a.NoConsole = m[1] == "dis"
	case m[2] == "rosout":
		a.NoRosout = m[1] == "dis"
	}
	return true
}

func (a *Args) addLogLevel(text string) error {
	logger, word, named := strings.Cut(text, ":=")
	if !named {
		logger, word = "", text
	}
	severity, known := severities[strings.ToLower(word)]
	if !known || named && logger == "" {
		return errors.New("expected [LOGGER:=]LEVEL, with the level debug, info, warn, error or fatal")
	}
	a.Levels = a.Levels.With(logger, severity)
	return nil
}

// Logger returns the name of the node's logger, like "robot.arm".
func (n Node) Logger() string { return strings.ReplaceAll(n.FullName()[1:], "/", ".") }

// Levels has the severities that loggers were given, with the default under "".
type Levels map[string]uint8

// With returns a copy in which a logger has that severity, or for 0 none.
func (l Levels) With(logger string, severity uint8) Levels {
	next := Levels{}
	maps.Copy(next, l)
	next[logger] = severity
	return next
}

// Severity returns the least that a logger writes: its own level, or else that of
// its nearest ancestor, or else the default.
func (l Levels) Severity(logger string) uint8 {
	for l[logger] == 0 {
		if logger == "" {
			return severities["info"]
		}
		logger = logger[:max(0, strings.LastIndexByte(logger, '.'))]
	}
	return l[logger]
}
