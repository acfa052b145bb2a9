package rosname

import (
	"errors"
	"fmt"
	"regexp"
)

// Args is what a command line says between --ros-args and -- or its end.
type Args struct {
	// Rest holds the arguments outside those sections.
	Rest []string
	// Bare holds the remappings that stood outside them. They apply all the same.
	Bare    []string
	Enclave string
	// NoConsole and NoRosout turn a log's outputs off.
	NoConsole, NoRosout bool
	Levels              Levels

	rules     []rule
	sections  []section
	overrides int // how many there are
	addresses []*address
}

// A rule is one --remap. Node is empty in a rule for every node.
type rule struct {
	kind           Kind
	node, from, to string
	address        *address // nil in a rule for every node
}

// ParseArgs reads a command line. It opens the files that --params-file names.
func ParseArgs(line []string) (Args, error) {
	a := Args{Enclave: "/"}
	for inside := false; len(line) > 0; line = line[1:] {
		switch arg := line[0]; {
		case arg == "--ros-args":
			inside = true
		case !inside && a.addRule(arg) == nil:
			a.Bare = append(a.Bare, arg)
		case !inside:
			a.Rest = append(a.Rest, arg)
		case arg == "--":
			inside = false
		case a.logSwitch(arg):
		default:
			apply := a.option(arg)
			if apply == nil {
				return Args{}, fmt.Errorf(`--ros-args: unknown argument %q; a remapping is -r FROM:=TO, and "--" ends the ROS arguments`, arg)
			}
			if line = line[1:]; len(line) == 0 {
				return Args{}, fmt.Errorf("--ros-args: %s needs a value", arg)
			}
			if err := apply(line[0]); err != nil {
				return Args{}, fmt.Errorf("--ros-args: %s %s: %w", arg, line[0], err)
			}
		}
	}
	return a, nil
}

func (a *Args) option(name string) func(value string) error {
	switch name {
	case "-r", "--remap":
		return a.addRule
	case "-p", "--param":
		return a.addParameter
	case "--params-file":
		return a.addParameterFile
	case "-e", "--enclave":
		return func(value string) error {
			a.Enclave = value
			return checkNamespace(value)
		}
	case "--log-level":
		return a.addLogLevel
	case "--log-config-file", "--log-file-name": // of rcl's log files, but launch files pass them to every node
		return func(string) error { return nil }
	}
	return nil
}

var assignment = regexp.MustCompile(`(?s)^(?:(\w+):)??(rostopic://|rosservice://)?([^:]+):=(.*)$`)

func (a *Args) addRule(text string) error {
	m := assignment.FindStringSubmatch(text)
	if m == nil {
		return errors.New("expected [NODE:]FROM:=TO")
	}
	r := rule{kind: Topic | Service, node: m[1], from: m[3], to: m[4]}
	switch m[2] {
	case "rostopic://":
		r.kind = Topic
	case "rosservice://":
		r.kind = Service
	}
	var err error
	switch r.from {
	case "__node", "__name":
		r.kind, r.from = nodeName, ""
		if !token.MatchString(r.to) || len(r.to) > maxLength {
			err = errToken
		}
	case "__ns":
		r.kind, r.from, err = namespace, "", checkNamespace(r.to)
	default:
		probe := Node{Name: "n", Namespace: "/n"}
		if _, err = probe.Resolve(r.from, Topic); err == nil {
			_, err = probe.Resolve(r.to, Topic)
		}
	}
	if err != nil {
		return err
	}
	if r.node != "" {
		r.address = a.meantFor("-r "+text, anyNamespace+r.node)
	}
	a.rules = append(a.rules, r)
	return nil
}
