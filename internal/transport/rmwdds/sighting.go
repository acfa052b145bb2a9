package rmwdds

import (
	"fmt"
	"strings"

	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

// Sighting is a reader or a writer as discovery shows it, with DDS's names.
type Sighting struct {
	GUID   GUID
	Reader bool
	// Gone says that it has left. Then only GUID is needed.
	Gone                  bool
	Topic, Type, UserData string
}

// endpoint gives ROS's view. A service or a client is known by its half on the
// topic of the requests.
func (s Sighting) endpoint() (e transport.GraphEndpoint, ok bool) {
	e.Type = rosTypeName(s.Type)
	if strings.HasPrefix(s.Topic, "rt/") {
		if e.Name = s.Topic[2:]; s.Reader {
			e.Kind = traffic.Subscription
		}
		return e, true
	}
	name, ok := strings.CutSuffix(s.Topic, "Request")
	if !ok || !strings.HasPrefix(name, "rq/") {
		return e, false
	}
	if e.Kind, e.Name, e.Type = traffic.Client, name[2:], strings.TrimSuffix(e.Type, "_Request"); s.Reader {
		e.Kind = traffic.Service
	}
	return e, true
}

// conflict finds a reader and a writer that have one topic and two types. DDS keeps
// those apart without a word if the names differ, and connects them if only the
// fields do.
func (s Sighting) conflict(other Sighting) error {
	if other.Topic != s.Topic || other.Reader == s.Reader {
		return nil
	}
	if other.Type != s.Type {
		return fmt.Errorf("another node uses %s, and this one %s", rosTypeName(other.Type), rosTypeName(s.Type))
	}
	if theirs, ours := UserValue(other.UserData, hashKey), UserValue(s.UserData, hashKey); theirs != "" && ours != "" && theirs != ours {
		return fmt.Errorf("another node has other fields in %s, so messages may be misread: its type hash is %s, and this one's %s",
			rosTypeName(other.Type), theirs, ours)
	}
	return nil
}
