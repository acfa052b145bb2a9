// "serve" is a managed node named peer, with the action count. "use" activates the
// node named managed, tries its action count, and prints what it saw.
#include <example_interfaces/action/fibonacci.hpp>
#include <iostream>
#include <lifecycle_msgs/srv/change_state.hpp>
#include <lifecycle_msgs/srv/get_state.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rclcpp_action/rclcpp_action.hpp>
#include <rclcpp_lifecycle/lifecycle_node.hpp>

using Count = example_interfaces::action::Fibonacci;
using Served = std::shared_ptr<rclcpp_action::ServerGoalHandle<Count>>;
using namespace std::chrono_literals;

static void serve() {
  auto node = std::make_shared<rclcpp_lifecycle::LifecycleNode>("peer");
  Served current;
  auto progress = std::make_shared<Count::Feedback>();
  auto server = rclcpp_action::create_server<Count>(
      node, "count",
      [](auto &, auto goal) {
        return goal->order > 0 ? rclcpp_action::GoalResponse::ACCEPT_AND_EXECUTE : rclcpp_action::GoalResponse::REJECT;
      },
      [](Served) { return rclcpp_action::CancelResponse::ACCEPT; },
      [&](Served goal) {
        current = goal;
        progress->sequence.clear();
      });
  auto timer = node->create_wall_timer(50ms, [&] {
    if (!current || !current->is_active()) return;
    auto result = std::make_shared<Count::Result>();
    progress->sequence.push_back(progress->sequence.size() + 1);
    result->sequence = progress->sequence;
    if (current->is_canceling()) {
      current->canceled(result);
    } else if (progress->sequence.back() == current->get_goal()->order) {
      current->succeed(result);
    } else {
      current->publish_feedback(progress);
    }
  });
  rclcpp::spin(node->get_node_base_interface());
}

static void use() {
  auto node = std::make_shared<rclcpp::Node>("user");
  auto await = [&](auto future) {
    if (rclcpp::spin_until_future_complete(node, future, 50s) != rclcpp::FutureReturnCode::SUCCESS) std::exit(1);
    return future.get();
  };
  auto changes = node->create_client<lifecycle_msgs::srv::ChangeState>("managed/change_state");
  auto states = node->create_client<lifecycle_msgs::srv::GetState>("managed/get_state");
  changes->wait_for_service();
  states->wait_for_service();
  for (int id : {1, 3}) {
    auto request = std::make_shared<lifecycle_msgs::srv::ChangeState::Request>();
    request->transition.id = id;
    await(changes->async_send_request(request));
  }
  std::string saw = await(states->async_send_request(std::make_shared<lifecycle_msgs::srv::GetState::Request>()))->current_state.label;

  auto client = rclcpp_action::create_client<Count>(node, "count");
  client->wait_for_action_server();
  Count::Goal goal;
  goal.order = 3;
  auto outcome = await(client->async_get_result(await(client->async_send_goal(goal))));
  saw += outcome.code == rclcpp_action::ResultCode::SUCCEEDED ? "; succeeded" : "; failed";
  for (int n : outcome.result->sequence) saw += " " + std::to_string(n);
  goal.order = 0;
  saw += await(client->async_send_goal(goal)) ? "; accepted" : "; rejected";

  goal.order = 1000;
  bool heard = false;
  rclcpp_action::Client<Count>::SendGoalOptions options;
  options.feedback_callback = [&](auto, auto feedback) { heard = heard || !feedback->sequence.empty(); };
  auto handle = await(client->async_send_goal(goal, options));
  auto result = client->async_get_result(handle);
  for (; !heard; std::this_thread::sleep_for(10ms)) rclcpp::spin_some(node);
  await(client->async_cancel_goal(handle));
  saw += await(result).code == rclcpp_action::ResultCode::CANCELED ? "; feedback canceled" : "; feedback";
  std::cout << "saw " << saw << std::endl;
}

int main(int argc, char **argv) {
  rclcpp::init(argc, argv);
  std::thread([] { // the test has ended once standard input does
    std::cin.ignore(std::numeric_limits<std::streamsize>::max());
    std::_Exit(0);
  }).detach();
  argc > 1 && std::string(argv[1]) == "serve" ? serve() : use();
  std::_Exit(0);
}
