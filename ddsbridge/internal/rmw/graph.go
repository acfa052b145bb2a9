package rmw

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"github.com/takt-rt/takt/ddsbridge/internal/cyclone"
	"github.com/takt-rt/takt/ros/cdr"
)

// A GID is a GUID, padded with zeros up to Humble.
const (
	humbleGID = 24
	ironGID   = 16
)

var gidSizes = map[string]int{
	"foxy": humbleGID, "galactic": humbleGID, "humble": humbleGID,
	"iron": ironGID, "jazzy": ironGID, "kilted": ironGID, "lyrical": ironGID, "rolling": ironGID,
}

var graphTopic = cyclone.Topic{
	Name:    "ros_discovery_info",
	Type:    "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_",
	MaxSize: 16 << 20,
}

// graphHash is the type hash of the later layout. Jazzy logs a warning for each
// endpoint that has no user data.
const graphHash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"

// guessedKey is in the user data of a writer whose GID size is itself a guess.
const guessedKey = "takt_gid_guessed"

// A graph tells ROS which nodes the participant has, and their endpoints.
//
// The message has two layouts under one type name. ROS_DISTRO picks one. Without
// it, the graph speaks as the last ROS process that it heard. Until then it uses
// Humble's layout, which later distributions read as a participant without
// nodes, whereas Humble misreads theirs as lengths.
type graph struct {
	writer  *cyclone.Endpoint
	reader  *cyclone.Endpoint // nil when ROS_DISTRO decides
	changed chan struct{}
	stop    chan struct{}
	done    sync.WaitGroup

	mu   sync.Mutex
	info entitiesInfo
}

func newGraph(p *cyclone.Participant) (g *graph, err error) {
	g = &graph{changed: make(chan struct{}, 1), stop: make(chan struct{})}
	g.info = entitiesInfo{participant: p.GUID(), gidSize: gidSizes[os.Getenv("ROS_DISTRO")]}
	qos := cyclone.QoS{TransientLocal: true, IgnoreOwn: true, UserData: userPair(hashKey, graphHash)}
	if g.info.gidSize == 0 {
		g.info.gidSize = humbleGID
		qos.UserData += userPair(guessedKey, "1")
		if g.reader, err = p.NewReader(graphTopic, qos, cyclone.Handlers{Sample: g.hear}); err != nil {
			return nil, err
		}
	}
	qos.Depth = 1
	if g.writer, err = p.NewWriter(graphTopic, qos, cyclone.Handlers{}); err != nil {
		return nil, errors.Join(err, g.closeReader())
	}
	g.done.Go(g.announce)
	return g, nil
}

func (g *graph) hear(s cyclone.Sample) {
	if len(s.Data) < 4+ironGID+4 {
		return
	}
	// After the header and the GUID comes Humble's padding, or else the number of
	// nodes, and the message ends there if that is zero.
	size := ironGID
	if rest := s.Data[4+ironGID:]; len(rest) >= 12 && bytes.Equal(rest[:8], make([]byte, 8)) {
		size = humbleGID
	}
	g.mu.Lock()
	same := g.info.gidSize == size
	g.mu.Unlock()
	if same {
		return
	}
	if writer, ok := s.Describe(); ok && userValue(writer.UserData, guessedKey) == "" {
		g.update(func(info *entitiesInfo) { info.gidSize = size })
	}
}

func (g *graph) addNode(n *Node) {
	g.update(func(info *entitiesInfo) { info.nodes = append(info.nodes, n) })
}

func (g *graph) removeNode(n *Node) {
	g.update(func(info *entitiesInfo) {
		info.nodes = slices.DeleteFunc(info.nodes, func(other *Node) bool { return other == n })
	})
}

func (g *graph) add(n *Node, endpoint cyclone.Sighting) {
	g.update(func(*entitiesInfo) {
		if endpoint.Reader {
			n.readers = append(n.readers, endpoint.GUID)
		} else {
			n.writers = append(n.writers, endpoint.GUID)
		}
	})
}

func (g *graph) remove(n *Node, guid cyclone.GUID) {
	same := func(other cyclone.GUID) bool { return other == guid }
	g.update(func(*entitiesInfo) {
		n.readers, n.writers = slices.DeleteFunc(n.readers, same), slices.DeleteFunc(n.writers, same)
	})
}

func (g *graph) update(change func(*entitiesInfo)) {
	g.mu.Lock()
	change(&g.info)
	g.mu.Unlock()
	select {
	case g.changed <- struct{}{}:
	default:
	}
}

// announce sends the newest state after each burst of changes.
func (g *graph) announce() {
	for {
		select {
		case <-g.stop:
			return
		case <-g.changed:
		}
		g.mu.Lock()
		data, err := cdr.Append(nil, &g.info)
		nodes := slices.Clone(g.info.nodes)
		g.mu.Unlock()
		if err == nil {
			err = g.writer.Write(data)
		}
		if err != nil && !errors.Is(err, cyclone.ErrClosed) {
			for _, n := range nodes {
				n.config.OnError(fmt.Errorf("announce the node: %w", err))
			}
		}
	}
}

func (g *graph) closeReader() error {
	if g.reader == nil {
		return nil
	}
	return g.reader.Close()
}

func (g *graph) close() error {
	close(g.stop)
	err := errors.Join(g.closeReader(), g.writer.Close())
	g.done.Wait()
	return err
}

// entitiesInfo is rmw_dds_common/msg/ParticipantEntitiesInfo.
type entitiesInfo struct {
	gidSize     int
	participant cyclone.GUID
	nodes       []*Node
}

func (*entitiesInfo) ROSType() cdr.Type {
	return cdr.Type{Name: "rmw_dds_common/msg/ParticipantEntitiesInfo"}
}

// DecodeCDR reads nothing: hear needs only the layout of what others send.
func (*entitiesInfo) DecodeCDR(*cdr.Decoder) {}

func (info *entitiesInfo) EncodeCDR(e *cdr.Encoder) {
	const nameBound = 256
	putGID := func(guid cyclone.GUID) {
		var gid [humbleGID]byte
		copy(gid[:], guid[:])
		cdr.PutArray(e, gid[:info.gidSize])
	}
	putGID(info.participant)
	e.Length("nodes", len(info.nodes), cdr.Unbounded)
	for _, n := range info.nodes {
		e.String("namespace", n.config.Namespace, nameBound)
		e.String("name", n.config.Name, nameBound)
		for _, list := range [][]cyclone.GUID{n.readers, n.writers} {
			e.Length("endpoints", len(list), cdr.Unbounded)
			for _, guid := range list {
				putGID(guid)
			}
		}
	}
}
