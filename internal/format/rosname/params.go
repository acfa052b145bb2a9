package rosname

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// SimTime is the parameter that every node has.
const SimTime = "use_sim_time"

// An Override is a value that the command line gives a parameter.
type Override struct {
	Name string
	// Value has no type if it is an empty list.
	Value rcl_interfaces.ParameterValue
	// Err says why there is no value. It matters only to a node that declares the
	// parameter, since a file may serve other programs too.
	Err error
	// Origin is like "robot.yaml:12" or "-p gain:=2".
	Origin string
	// Order numbers the overrides as they were given.
	Order int
	// Shared says that it is a file's, for nodes that a wildcard names.
	Shared bool
	// Used is for the nodes to set.
	Used atomic.Bool
}

// A section is the overrides under one spelling of a node's name, in all files and
// arguments. A later section wins over an earlier one, and only within a section does
// the order of the overrides count. That is how rcl keeps them and rclcpp reads them.
type section struct {
	nodes     string // a name, in which * stands for one part and ** for any number
	overrides []*Override
}

// Overrides returns those that apply to n, by name. The last of each list wins.
func (a Args) Overrides(n Node) map[string][]*Override {
	byName := map[string][]*Override{}
	for _, s := range a.sections {
		if MatchesNode(s.nodes, n.FullName()) {
			for _, o := range s.overrides {
				byName[o.Name] = append(byName[o.Name], o)
			}
		}
	}
	return byName
}

// SimTime returns what decides use_sim_time for n, or nil.
func (a Args) SimTime(n Node) *Override {
	if all := a.Overrides(n)[SimTime]; len(all) > 0 {
		return all[len(all)-1]
	}
	return nil
}

// UseSimTime returns the value of use_sim_time for n.
func (a Args) UseSimTime(n Node) bool {
	o := a.SimTime(n)
	return o != nil && o.Value.BoolValue
}

func (a *Args) add(source, nodes string, o *Override) error {
	if o.Name == SimTime && o.Value.Type != rcl_interfaces.ParameterType_PARAMETER_BOOL {
		// The clock is chosen before there is a node, so this cannot wait.
		if o.Value = plainValue(o.Value.StringValue); o.Value.Type != rcl_interfaces.ParameterType_PARAMETER_BOOL {
			return fmt.Errorf("%s must be true or false", SimTime)
		}
	}
	i := slices.IndexFunc(a.sections, func(s section) bool { return s.nodes == nodes })
	if i < 0 {
		i, a.sections = len(a.sections), append(a.sections, section{nodes: nodes})
	}
	if nodes != "/**" {
		a.meantFor(source, nodes)
	}
	a.overrides++
	o.Order = a.overrides
	a.sections[i].overrides = append(a.sections[i].overrides, o)
	return nil
}

func (a *Args) addParameter(text string) error {
	m := assignment.FindStringSubmatch(text)
	if m == nil {
		return errors.New("expected [NODE:]NAME:=VALUE")
	}
	nodes := m[1]
	if nodes == "" {
		nodes = "/**"
	}
	o := &Override{Name: strings.TrimSpace(m[3]), Origin: "-p " + text}
	o.Value, o.Err = parseValue(m[4])
	return a.add(o.Origin, nodes, o)
}
