// Package rmwdds has the conventions that ROS 2 keeps on every DDS implementation:
// the names of topics and types, user data, the node graph, and the variables for
// discovery and security. It knows no DDS library, and needs no cgo.
package rmwdds

import (
	"strings"

	"github.com/takt-rt/takt/traffic"
)

// GUID identifies a participant or an endpoint. The first 12 bytes are the participant's.
type GUID [16]byte

type prefix [12]byte

func (g GUID) participant() prefix { return prefix(g[:12]) }

// Topics returns the DDS topics on which an endpoint receives and sends. One that
// it does not have is empty.
func Topics(kind traffic.Kind, name string) (in, out string) {
	request, response := "rq"+name+"Request", "rr"+name+"Reply"
	switch kind {
	case traffic.Publisher:
		return "", "rt" + name
	case traffic.Subscription:
		return "rt" + name, ""
	case traffic.Service:
		return request, response
	}
	return response, request
}

// TypeName turns std_msgs/msg/String into std_msgs::msg::dds_::String_.
func TypeName(name string) string {
	i := strings.LastIndexByte(name, '/') + 1
	return strings.ReplaceAll(name[:i], "/", "::") + "dds_::" + name[i:] + "_"
}

func rosTypeName(name string) string {
	if !strings.Contains(name, "::dds_::") {
		return name // not one of ROS
	}
	return strings.NewReplacer("::dds_::", "/", "::", "/").Replace(strings.TrimSuffix(name, "_"))
}

// hashKey is the key of the type hash in an endpoint's user data, since Iron.
const hashKey = "typehash"

// HashData returns the user data that shows a type hash, if there is one. Humble ignores it.
func HashData(hash string) string {
	if hash == "" {
		return ""
	}
	return UserPair(hashKey, hash)
}

// UserPair returns a piece of user data.
func UserPair(key, value string) string { return key + "=" + value + ";" }

// UserValue looks up a key in user data of the form "key=value;key=value;".
func UserValue(data, key string) string {
	for pair := range strings.SplitSeq(data, ";") {
		if value, ok := strings.CutPrefix(pair, key+"="); ok {
			return value
		}
	}
	return ""
}
