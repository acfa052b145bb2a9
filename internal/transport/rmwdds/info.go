package rmwdds

import (
	"bytes"

	"github.com/takt-rt/takt/ros/cdr"
)

// Each participant lists its nodes on this topic, reliably and transient-local.
// A writer keeps the last message, and a reader all.
const (
	InfoTopic = "ros_discovery_info"
	InfoType  = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_"
	// InfoMaxSize is ample for such a message.
	InfoMaxSize = 16 << 20
)

// infoHash is the type hash of the later layout. Jazzy logs a warning for each
// endpoint that has no user data.
const infoHash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"

// A GID is a GUID, padded with zeros up to Humble.
const (
	humbleGID = 24
	ironGID   = 16
)

var gidSizes = map[string]int{
	"foxy": humbleGID, "galactic": humbleGID, "humble": humbleGID,
	"iron": ironGID, "jazzy": ironGID, "kilted": ironGID, "lyrical": ironGID, "rolling": ironGID,
}

const nameBound = 256

// info is rmw_dds_common/msg/ParticipantEntitiesInfo.
type info struct {
	gidSize     int
	participant GUID
	nodes       []nodeInfo
}

type nodeInfo struct {
	namespace, name  string
	readers, writers []GUID
}

// readInfo decodes a message in either layout. After the header and the GUID comes
// Humble's padding, or else the number of nodes, and the message ends there if
// that is zero.
func readInfo(data []byte) (info, error) {
	m := info{gidSize: ironGID}
	if rest := data[min(len(data), 4+ironGID):]; len(rest) >= 12 && bytes.Equal(rest[:8], make([]byte, 8)) {
		m.gidSize = humbleGID
	}
	err := cdr.Unmarshal(data, &m)
	return m, err
}

func (*info) ROSType() cdr.Type { return cdr.Type{Name: rosTypeName(InfoType)} }

func (m *info) DecodeCDR(d *cdr.Decoder) {
	getGID := func() GUID {
		var gid [humbleGID]byte
		cdr.GetArray(d, gid[:m.gidSize])
		return GUID(gid[:ironGID])
	}
	m.participant = getGID()
	m.nodes = cdr.Sequence[nodeInfo](d, "nodes", cdr.Unbounded, 16)
	for i := range m.nodes {
		n := &m.nodes[i]
		n.namespace, n.name = d.String("namespace", nameBound), d.String("name", nameBound)
		for _, list := range []*[]GUID{&n.readers, &n.writers} {
			*list = cdr.Sequence[GUID](d, "endpoints", cdr.Unbounded, m.gidSize)
			for j := range *list {
				(*list)[j] = getGID()
			}
		}
	}
}

func (m *info) EncodeCDR(e *cdr.Encoder) {
	putGID := func(guid GUID) {
		var gid [humbleGID]byte
		copy(gid[:], guid[:])
		cdr.PutArray(e, gid[:m.gidSize])
	}
	putGID(m.participant)
	e.Length("nodes", len(m.nodes), cdr.Unbounded)
	for _, n := range m.nodes {
		e.String("namespace", n.namespace, nameBound)
		e.String("name", n.name, nameBound)
		for _, list := range [][]GUID{n.readers, n.writers} {
			e.Length("endpoints", len(list), cdr.Unbounded)
			for _, guid := range list {
				putGID(guid)
			}
		}
	}
}
