package binding

/*
#include <rcl/logging.h>
#include <rcl_yaml_param_parser/parser.h>
#include "binding.h"
*/
import "C"

import (
	"math"
	"strconv"
	"strings"
	"unsafe"

	"github.com/takt-rt/takt/internal/format/rosname"
)

// Override is a parameter's value from a command line or a file.
type Override struct{ Name, YAML string }

// Overrides returns those that the context's arguments have for the node. Of two
// with one name, the later holds.
func (a Adopted) Overrides() (overrides []Override, err error) {
	var all *C.rcl_params_t
	err = call(func() C.rcl_ret_t {
		return C.rcl_arguments_get_param_overrides(&a.handle.context.global_arguments, &all) //nolint:gocritic // it objects to what cgo generates
	})
	if err != nil || all == nil {
		return nil, err
	}
	defer C.rcl_yaml_node_struct_fini(all)
	node := C.GoString(C.rcl_node_get_fully_qualified_name(a.handle))
	for i, pattern := range unsafe.Slice(all.node_names, all.num_nodes) {
		if !rosname.MatchesNode(C.GoString(pattern), node) {
			continue
		}
		params := unsafe.Slice(all.params, all.num_nodes)[i]
		for j, value := range unsafe.Slice(params.parameter_values, params.num_params) {
			if text := yaml(value); text != "" {
				overrides = append(overrides, Override{C.GoString(unsafe.Slice(params.parameter_names, params.num_params)[j]), text})
			}
		}
	}
	return overrides, nil
}

// yaml writes a value so that it reads back with its type. rcl's parser makes no
// byte arrays, and leaves an empty list with no value.
func yaml(v C.rcl_variant_t) string {
	truth := func(b C.bool) string { return strconv.FormatBool(bool(b)) }
	integer := func(n C.int64_t) string { return strconv.FormatInt(int64(n), 10) }
	text := func(s *C.char) string { return strconv.Quote(C.GoString(s)) } // YAML has all of Go's escapes
	switch {
	case v.bool_value != nil:
		return truth(*v.bool_value)
	case v.integer_value != nil:
		return integer(*v.integer_value)
	case v.double_value != nil:
		return double(*v.double_value)
	case v.string_value != nil:
		return text(v.string_value)
	case v.bool_array_value != nil:
		return list(v.bool_array_value.values, v.bool_array_value.size, truth)
	case v.integer_array_value != nil:
		return list(v.integer_array_value.values, v.integer_array_value.size, integer)
	case v.double_array_value != nil:
		return list(v.double_array_value.values, v.double_array_value.size, double)
	case v.string_array_value != nil:
		return list(v.string_array_value.data, v.string_array_value.size, text)
	}
	return ""
}

func double(d C.double) string {
	switch f := float64(d); {
	case math.IsNaN(f):
		return ".nan"
	case math.IsInf(f, 1):
		return ".inf"
	case math.IsInf(f, -1):
		return "-.inf"
	}
	return strconv.FormatFloat(float64(d), 'e', 17, 64)
}

func list[T any](first *T, n C.size_t, format func(T) string) string {
	var items []string
	for _, v := range unsafe.Slice(first, n) {
		items = append(items, format(v))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// LogArguments returns what the context's arguments say of logging, as arguments.
func (a Adopted) LogArguments() (line []string, err error) {
	var levels C.rcl_log_levels_t
	err = call(func() C.rcl_ret_t { return C.rcl_arguments_get_log_levels(&a.handle.context.global_arguments, &levels) }) //nolint:gocritic // it objects to what cgo generates
	if err != nil {
		return nil, err
	}
	add := func(prefix string, level C.rcl_log_severity_t) {
		if level != C.RCUTILS_LOG_SEVERITY_UNSET {
			line = append(line, "--log-level", prefix+[]string{1: "debug", "info", "warn", "error", "fatal"}[level/10])
		}
	}
	add("", levels.default_logger_level)
	for _, setting := range unsafe.Slice(levels.logger_settings, levels.num_logger_settings) {
		add(C.GoString(setting.name)+":=", setting.level)
	}
	if !C.rcl_logging_rosout_enabled() {
		line = append(line, "--disable-rosout-logs")
	}
	return line, call(func() C.rcl_ret_t { return C.rcl_log_levels_fini(&levels) }) //nolint:gocritic // it objects to what cgo generates
}
