package rmwdds

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/takt-rt/takt/internal/msggen/rosidl"
	"github.com/takt-rt/takt/internal/test/testtool"
	"github.com/takt-rt/takt/ros/cdr"
	"github.com/takt-rt/takt/ros/transport"
	"github.com/takt-rt/takt/traffic"
)

func setenv(t *testing.T, pairs string) {
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "ROS_") {
			t.Setenv(name, "")
		}
	}
	for pair := range strings.FieldsSeq(pairs) {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
}

func TestDiscoveryVariables(t *testing.T) {
	const scope = "ROS_STATIC_PEERS=a;;b ROS_AUTOMATIC_DISCOVERY_RANGE="
	for env, want := range map[string]Discovery{
		"ROS_DOMAIN_ID=232":                {Domain: 232},
		scope:                              {Peers: []string{"a", "b"}},
		scope + "LOCALHOST":                {Range: Localhost, Peers: []string{"a", "b"}},
		scope + "OFF":                      {Range: Off},
		scope + "SYSTEM_DEFAULT":           {Range: SystemDefault},
		scope + "OFF ROS_LOCALHOST_ONLY=1": {Range: Loopback},
	} {
		setenv(t, env)
		if got := testtool.Must(ReadDiscovery(false)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v, want %+v", env, got, want)
		}
		if got := testtool.Must(ReadDiscovery(true)); !reflect.DeepEqual(got, Discovery{Domain: want.Domain, Range: Confined}) {
			t.Errorf("%s widens a confined range to %+v", env, got)
		}
	}
	for _, env := range []string{"ROS_DOMAIN_ID=233", "ROS_DOMAIN_ID=-1", "ROS_DOMAIN_ID=x", "ROS_LOCALHOST_ONLY=true", "ROS_AUTOMATIC_DISCOVERY_RANGE=local"} {
		setenv(t, env)
		name, _, _ := strings.Cut(env, "=")
		if _, err := ReadDiscovery(false); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s gives %v", env, err)
		}
	}
}

func TestSeatsStayWithinTheDomainsPorts(t *testing.T) {
	for domain, want := range map[int][2]int{0: {120, 7410}, 231: {120, 65160}, 232: {62, 65410}} {
		count, first := Discovery{Domain: domain}.Seats()
		testtool.Equal(t, "seats and first port", [2]int{count, first}, want)
	}
}

func TestSecurityIsHadOrRefusedOrWarnedOf(t *testing.T) {
	keystore := t.TempDir()
	dir := filepath.Join(keystore, "enclaves", "a", "b")
	testtool.Check(os.MkdirAll(dir, 0o700))
	for name := range strings.FieldsSeq("identity_ca.cert.pem cert.pem key.pem permissions_ca.cert.pem governance.p7s permissions.p7s") {
		testtool.Check(os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	const on, enforce = "ROS_SECURITY_ENABLE=true ", "ROS_SECURITY_ENABLE=true ROS_SECURITY_STRATEGY=Enforce "
	store := "ROS_SECURITY_KEYSTORE=" + keystore
	for _, c := range []struct{ env, enclave, key, warning, failure string }{
		{env: store, enclave: "/a/b"},
		{env: "ROS_SECURITY_ENABLE=True " + store, enclave: "/a/b", warning: `only "true"`},
		{env: on, warning: "ROS_SECURITY_KEYSTORE is not set"},
		{env: enforce, failure: "ROS_SECURITY_KEYSTORE is not set"},
		{env: enforce + store, enclave: "/a", failure: "enclaves/a/identity_ca.cert.pem"},
		{env: on + store, enclave: "/a/b", key: dir + "/key.pem"},
		{env: enforce + store + " ROS_SECURITY_ENCLAVE_OVERRIDE=/a/b", enclave: "/", key: dir + "/key.pem"},
	} {
		setenv(t, c.env)
		s, err := ReadSecurity(c.enclave)
		says := func(err error, want string) bool {
			return err == nil && want == "" || err != nil && want != "" && strings.Contains(err.Error(), want)
		}
		if !says(err, c.failure) || !says(s.Warning, c.warning) || cmp.Or(s.Files, new(SecurityFiles)).PrivateKey != c.key {
			t.Errorf("%s gives %+v, %v", c.env, s, err)
		}
	}
}

func TestInfoHashIsThatOfItsFields(t *testing.T) {
	set := rosidl.Set{}
	for file, fields := range map[string]string{
		"Gid.msg":                     "char[16] data",
		"NodeEntitiesInfo.msg":        "string<=256 node_namespace\nstring<=256 node_name\nGid[] reader_gid_seq\nGid[] writer_gid_seq",
		"ParticipantEntitiesInfo.msg": "Gid gid\nNodeEntitiesInfo[] node_entities_info_seq",
	} {
		m := testtool.Must(rosidl.Parse("rmw_dds_common", file, []byte(fields)))[0]
		set[m.Name] = m
	}
	testtool.Equal(t, "the hash", infoHash, set.Hash(rosTypeName(InfoType)))
}

func guid(participant, entity byte) GUID { return GUID{0: participant, 15: entity} }

func TestGraphListsWhatIsThereInEitherLayout(t *testing.T) {
	for _, size := range []int{humbleGID, ironGID} {
		setenv(t, "")
		g := NewGraph(guid(1, 0))
		var last info
		g.Announce(func(data []byte) (err error) { last, err = readInfo(data); return err })
		near := g.AddNode(transport.NodeConfig{Name: "near", Namespace: "/"})
		near.Add(Sighting{GUID: guid(1, 1), Topic: "rq/sRequest", Type: "p::srv::dds_::S_Request_"}, nil)
		near.Add(Sighting{GUID: guid(1, 2), Topic: "rr/sReply", Type: "p::srv::dds_::S_Response_", Reader: true}, nil)

		far := testtool.Must(cdr.Append(nil, &info{size, guid(2, 0), []nodeInfo{{"/a", "far", []GUID{guid(2, 2)}, nil}}}))
		testtool.Check(g.Hear(far))
		if g.Hear(far[:len(far)-9]) == nil {
			t.Error("a truncated message was read")
		}
		g.See(Sighting{GUID: guid(2, 1), Topic: InfoTopic, Type: InfoType})
		g.See(Sighting{GUID: guid(2, 2), Topic: "rt/t", Type: "p::msg::dds_::M_", Reader: true})
		client := transport.GraphEndpoint{Kind: traffic.Client, Name: "/s", Type: "p/srv/S"}
		want := transport.Graph{Nodes: []string{"/near", "/a/far"}, Endpoints: []transport.GraphEndpoint{client, {Kind: traffic.Subscription, Name: "/t", Type: "p/msg/M"}}}
		if got := g.Snapshot(); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}

		g.See(Sighting{GUID: guid(2, 1), Gone: true})
		testtool.Check(g.Hear(far))
		if got := g.Snapshot().Nodes; !slices.Equal(got, []string{"/near"}) {
			t.Errorf("after the other has left there are %q", got)
		}
		near.Close()
		g.Close()
		if last.gidSize != size || last.participant != guid(1, 0) || len(last.nodes) > 0 {
			t.Errorf("the last word, beside a peer with GIDs of %d bytes, is %+v", size, last)
		}
	}
}

func TestWrongTypeIsReportedWhicheverCameFirst(t *testing.T) {
	g := NewGraph(guid(1, 0))
	var got []string
	peer := func(entity byte, name, hash string) {
		g.See(Sighting{GUID: guid(2, entity), Topic: "rt/t", Type: TypeName(name), UserData: HashData(hash)})
	}
	peer(1, "p/msg/Other", "")
	g.AddNode(transport.NodeConfig{}).Add(Sighting{GUID: guid(1, 1), Reader: true, Topic: "rt/t", Type: TypeName("p/msg/M"), UserData: HashData("ours")},
		func(err error) { got = append(got, err.Error()) })
	peer(2, "p/msg/M", "")
	peer(3, "p/msg/M", "ours")
	peer(4, "p/msg/M", "theirs")
	if len(got) != 2 || got[0] != "another node uses p/msg/Other, and this one p/msg/M" || !strings.Contains(got[1], "its type hash is theirs,") {
		t.Errorf("got %q", got)
	}
}
