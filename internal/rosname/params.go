package rosname

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"go.yaml.in/yaml/v3"
)

// simTime is one setting of use_sim_time, the only parameter that the bridge reads.
type simTime struct {
	nodes string // a full name, in which * stands for one part and ** for any number
	on    bool
}

const simTimeParameter = "use_sim_time"

// UseSimTime returns the last value of use_sim_time that applies to n.
func (a Args) UseSimTime(n Node) bool {
	on := false
	for _, s := range a.simTime {
		if MatchesNode(s.nodes, n.FullName()) {
			on = s.on
		}
	}
	return on
}

func (a *Args) addParameter(text string) error {
	m := assignment.FindStringSubmatch(text)
	if m == nil {
		return errors.New("expected [NODE:]NAME:=VALUE")
	}
	if m[3] != simTimeParameter {
		return nil
	}
	nodes := "/**"
	if m[1] != "" {
		nodes = "/" + m[1]
	}
	return a.addSimTime(nodes, m[4])
}

func (a *Args) addSimTime(nodes, value string) error {
	var on *bool
	if err := yaml.Unmarshal([]byte(value), &on); err != nil || on == nil {
		return fmt.Errorf("%s must be true or false, not %q", simTimeParameter, value)
	}
	a.simTime = append(a.simTime, simTime{nodes, *on})
	return nil
}

func (a *Args) addParameterFile(file string) error {
	src, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var doc yaml.Node
	if err := yaml.Unmarshal(src, &doc); err != nil || len(doc.Content) == 0 {
		return err
	}
	return a.walk(doc.Content[0], "", false)
}

// walk descends through the keys that spell a node's name, to its ros__parameters.
func (a *Args) walk(n *yaml.Node, nodes string, inParameters bool) error {
	if n.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected a node's name, then ros__parameters, then the parameters", n.Line)
	}
	for i := 0; i < len(n.Content); i += 2 {
		var err error
		switch key, value := n.Content[i].Value, n.Content[i+1]; {
		case inParameters && key == simTimeParameter:
			if err = a.addSimTime(nodes, value.Value); err != nil {
				err = fmt.Errorf("line %d: %w", value.Line, err)
			}
		case inParameters:
		case key == "ros__parameters":
			err = a.walk(value, nodes, true)
		default:
			err = a.walk(value, nodes+"/"+strings.Trim(key, "/"), false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
