package rosname

import (
	"regexp"
	"strings"
)

// anyNamespace, before a name, makes a pattern for nodes of that name.
const anyNamespace = "/**/"

var wildcards = strings.NewReplacer(`/\*\*`, `(/\w+)*`, `/\*`, `/\w+`)

// MatchesNode reports whether a parameter's node name, in which * stands for one
// part and ** for any number, fits a fully qualified one.
func MatchesNode(pattern, node string) bool {
	quoted := regexp.QuoteMeta("/" + strings.TrimPrefix(pattern, "/"))
	ok, _ := regexp.MatchString("^"+wildcards.Replace(quoted)+"$", node)
	return ok
}
