// An rclcpp node for the tests of parameters and the log.
//
//   serve  has the parameter "limit", and one for each value of its command line, and logs
//   use    reads, sets and lists the parameters of the node "tuned", and prints what it saw
#include <chrono>
#include <iostream>
#include <string>

#include <rcl_interfaces/msg/log.hpp>
#include <rclcpp/rclcpp.hpp>

using namespace std::chrono_literals;
using rcl_interfaces::msg::Log;
using rcl_interfaces::msg::ParameterEvent;

static void serve() {
  auto node = rclcpp::Node::make_shared("peer", rclcpp::NodeOptions().automatically_declare_parameters_from_overrides(true));
  rcl_interfaces::msg::ParameterDescriptor limit;
  limit.integer_range.resize(1);
  limit.integer_range[0].to_value = 10;
  node->declare_parameter("limit", 5, limit);
  RCLCPP_WARN(node->get_logger(), "from rclcpp");
  rclcpp::spin(node);
}

static void use() {
  auto node = rclcpp::Node::make_shared("peer");
  const std::string tuned = std::string(node->get_namespace()) + "/tuned";
  std::string event, line;
  auto events = node->create_subscription<ParameterEvent>("/parameter_events", 100, [&](const ParameterEvent &e) {
    if (e.node == tuned && !e.changed_parameters.empty()) {
      event = e.changed_parameters[0].name;
    }
  });
  auto log = node->create_subscription<Log>("/rosout", rclcpp::QoS(100).transient_local(), [&](const Log &m) {
    if (m.msg.rfind("speed is", 0) == 0) {
      line = std::to_string(m.level) + " " + m.msg;
    }
  });
  rclcpp::SyncParametersClient client(node, tuned);
  client.wait_for_service();
  std::cout << "saw " << client.get_parameter<double>("speed");
  std::cout << " of " << client.list_parameters({}, 0).names.size();
  std::cout << " up to " << client.describe_parameters({"speed"}).at(0).floating_point_range.at(0).to_value;
  std::cout << "; " << rclcpp::to_string(client.get_parameter_types({"pid.gains"}).at(0));
  std::cout << "; " << client.set_parameters_atomically({{"frame", "map"}, {"speed", 9.0}}).successful;
  std::cout << " " << client.get_parameter<std::string>("frame");
  while (event.empty() || line.empty()) { // until both topics have matched
    client.set_parameters({{"speed", 1.5}});
    rclcpp::spin_some(node);
    rclcpp::sleep_for(50ms);
  }
  std::cout << "; " << event << "; " << line << std::endl;
}

int main(int argc, char **argv) {
  const std::string role = rclcpp::init_and_remove_ros_arguments(argc, argv).at(1);
  if (role == "serve") {
    serve();
  } else {
    use();
  }
  rclcpp::shutdown();
}
