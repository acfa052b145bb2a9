package gogen

import (
	"fmt"
	"go/format"
	"path"
	"regexp"
	"strings"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
)

// actionOf returns the name of the action whose goal m is.
func (f *file) actionOf(m *rosidl.Message) (name string, ok bool) {
	name, ok = strings.CutSuffix(m.Name, "_Goal")
	return name, ok && !strings.Contains(name, "/msg/") && f.names[name+"_Result"] != nil && f.names[name+"_Feedback"] != nil
}

// action writes, after the goal of an action, what ties its parts together.
func (f *file) action(m *rosidl.Message) {
	name, ok := f.actionOf(m)
	if !ok {
		return
	}
	result, feedback := f.names[name+"_Result"], f.names[name+"_Feedback"]
	msgs := f.use(ShippedPrefix)
	f.line("\n// ROSAction implements [%s.Goal], by which this type stands for the action %s.", msgs, name)
	f.line("func (*%s) ROSAction() (*%s, *%s) {", f.own.typ, result.typ, feedback.typ)
	f.line("return %s(), %s()\n}", result.constructor, feedback.constructor)
	f.line("\n// The types that the action %s sends.\ntype (", name)
	alias := func(suffix, wrapper string, part *names) {
		f.line("%s = %s.%s[*%s]", f.own.pkg.claim(capital(path.Base(name))+suffix), msgs, wrapper, part.typ)
	}
	alias("_SendGoal_Request", "SendGoalRequest", f.own)
	alias("_SendGoal_Response", "SendGoalResponse", f.own)
	alias("_GetResult_Request", "GetResultRequest", result)
	alias("_GetResult_Response", "GetResultResponse", result)
	alias("_FeedbackMessage", "FeedbackMessage", feedback)
	f.line(")")
}

// aliases returns a package of short names for an action. Among the messages they would
// make every importer compile a server and a client for each action, and link package ros.
func (f *file) aliases(name, pkg string) ([]byte, error) {
	return format.Source(fmt.Appendf(nil, `%s

// Package %s has short names for the types of the action %s.
package %[2]s

import (
	%[4]q

	messages %[5]q
)

// Its messages.
type (
	Request = messages.%[6]s
	Result = messages.%[7]s
	Feedback = messages.%[8]s
)

// The types of package action, for this action.
type (
	Handlers = action.Handlers[*Request, *Result, *Feedback]
	Goal = action.Goal[*Request, *Result, *Feedback]
	Server = action.Server[*Request, *Result, *Feedback]
	Callbacks = action.Callbacks[*Result, *Feedback]
	Client = action.Client[*Request, *Result, *Feedback]
)
`, Marker, goPackage(pkg), name, module+"/ros/action", f.importPath(f.pkg),
		f.names[name+"_Goal"].typ, f.names[name+"_Result"].typ, f.names[name+"_Feedback"].typ))
}

var lastOfCapitals, afterSmall = regexp.MustCompile(`(.)([A-Z][a-z])`), regexp.MustCompile(`([a-z0-9])([A-Z])`)

// snake turns FollowGPSPath into follow_gps_path, as ROS names its headers.
func snake(name string) string {
	return strings.ToLower(afterSmall.ReplaceAllString(lastOfCapitals.ReplaceAllString(name, "${1}_$2"), "${1}_$2"))
}
