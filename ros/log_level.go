package ros

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/takt-rt/takt/internal/format/rosname"
	"github.com/takt-rt/takt/ros/cdr"
	rcl "github.com/takt-rt/takt/ros/msgs/rcl_interfaces"
)

// logLevels is replaced as a whole, and never changed.
type logLevels struct {
	named rosname.Levels
	least uint8 // the severity that follows for the node's logger
}

// SetLogLevel changes the least level that [Node.Logger] writes, as the service
// ~/set_logger_levels does. It allocates, and does not block.
func (n *Node) SetLogLevel(level slog.Level) { n.log.setLevel(n.log.name, severityOf(level)) }

func (l *nodeLog) enabled(severity uint8) bool { return severity >= l.levels.Load().least }

func (l *nodeLog) setLevel(logger string, severity uint8) {
	for {
		old := l.levels.Load()
		named := old.named.With(logger, severity)
		if l.levels.CompareAndSwap(old, &logLevels{named, named.Severity(l.name)}) {
			return
		}
	}
}

// serveLevels opens the two services that ROS has had since Iron.
func (l *nodeLog) serveLevels() []error {
	return []error{
		l.node.serve("~/get_logger_levels", new(rcl.GetLoggerLevels_Request), new(rcl.GetLoggerLevels_Response), l.getLevels),
		l.node.serve("~/set_logger_levels", new(rcl.SetLoggerLevels_Request), new(rcl.SetLoggerLevels_Response), l.setLevels),
	}
}

// getLevels gives 0 for a logger that has no level of its own, as rclcpp does.
func (l *nodeLog) getLevels(request cdr.Message, reply func(cdr.Message)) {
	response, named := new(rcl.GetLoggerLevels_Response), l.levels.Load().named
	for _, name := range request.(*rcl.GetLoggerLevels_Request).Names {
		level := named[name]
		if name == "" {
			level = named.Severity("")
		}
		response.Levels = append(response.Levels, rcl.LoggerLevel{Name: name, Level: uint32(level)})
	}
	reply(response)
}

func (l *nodeLog) setLevels(request cdr.Message, reply func(cdr.Message)) {
	response := new(rcl.SetLoggerLevels_Response)
	for _, asked := range request.(*rcl.SetLoggerLevels_Request).Levels {
		var fault string
		switch {
		case asked.Level > uint32(rcl.Log_FATAL) || asked.Level%10 != 0:
			fault = fmt.Sprintf("%d is no level: give 10 (debug), 20, 30, 40 or 50 (fatal), or 0 to unset it", asked.Level)
		case asked.Name != "" && !strings.HasPrefix(l.name+".", asked.Name+"."):
			fault = fmt.Sprintf("the node's logger is %q, and %.80q is not that or above it", l.name, asked.Name)
		default:
			l.setLevel(asked.Name, uint8(asked.Level))
		}
		response.Results = append(response.Results, rcl.SetLoggerLevelsResult{Successful: fault == "", Reason: fault})
	}
	reply(response)
}
