// A ROS 2 node on rcl, with ROS's own type support and middleware. For each
// argument PACKAGE/NAME it echoes that type from /in/NAME to /out/NAME. It serves
// /toggle, calls /robot/check once, and prints what its graph shows of the node
// /robot/takt. It runs until its standard input ends.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <poll.h>
#include <rcl/error_handling.h>
#include <rcl/graph.h>
#include <rcl/rcl.h>
#include <rosidl_runtime_c/string_functions.h>
#include <std_srvs/srv/set_bool.h>
#include <std_srvs/srv/trigger.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static rcl_node_t node;
static rcl_allocator_t allocator;

static void must(rcl_ret_t status) {
  if (status != RCL_RET_OK) {
    fprintf(stderr, "rcl_peer: %s\n", rcl_get_error_string().str);
    exit(1);
  }
}

// Calls the function that a ROS package's library has for one of its messages.
static void *call(const char *library, const char *function, const char *package, const char *name) {
  char file[200], symbol[300];
  snprintf(file, sizeof file, "lib%s__%s.so", package, library);
  snprintf(symbol, sizeof symbol, function, package, name);
  void *handle = dlopen(file, RTLD_NOW);
  void *(*f)(void) = handle == NULL ? NULL : dlsym(handle, symbol);
  if (f == NULL) {
    fprintf(stderr, "rcl_peer: %s\n", dlerror());
    exit(1);
  }
  return f();
}

struct echo {
  rcl_subscription_t in;
  rcl_publisher_t out;
  void *message;
};

static void open_echo(struct echo *e, char *type) {
  const char *package = strsep(&type, "/"), *name = type;
  const rosidl_message_type_support_t *support =
      call("rosidl_typesupport_c", "rosidl_typesupport_c__get_message_type_support_handle__%s__msg__%s", package, name);
  e->message = call("rosidl_generator_c", "%s__msg__%s__create", package, name);
  rcl_subscription_options_t in = rcl_subscription_get_default_options();
  rcl_publisher_options_t out = rcl_publisher_get_default_options();
  in.qos.durability = out.qos.durability = RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL;
  char topic[200];
  snprintf(topic, sizeof topic, "/out/%s", name);
  must(rcl_publisher_init(&e->out, &node, support, topic, &out));
  snprintf(topic, sizeof topic, "/in/%s", name);
  must(rcl_subscription_init(&e->in, &node, support, topic, &in));
}

static void answer_toggle(rcl_service_t *service) {
  rmw_request_id_t id;
  std_srvs__srv__SetBool_Request request;
  if (rcl_take_request(service, &id, &request) == RCL_RET_OK) {
    std_srvs__srv__SetBool_Response response = {.success = !request.data};
    rosidl_runtime_c__String__assign(&response.message, "from rcl");
    must(rcl_send_response(service, &id, &response));
  }
}

static void call_check(rcl_client_t *client) {
  static int64_t sent;
  bool ready = false;
  if (sent == 0 && rcl_service_server_is_available(&node, client, &ready) == RCL_RET_OK && ready) {
    must(rcl_send_request(client, &(std_srvs__srv__Trigger_Request){0}, &sent));
  }
  rmw_request_id_t id;
  std_srvs__srv__Trigger_Response response = {0};
  if (rcl_take_response(client, &id, &response) == RCL_RET_OK && id.sequence_number == sent) {
    printf("response %d %s\n", response.success, response.message.data);
  }
}

// Each query fails while the graph has no such node.
static bool describe(FILE *text) {
  static const char *const kinds[] = {"pub", "sub", "srv", "cli"};
  rcl_names_and_types_t lists[4] = {0};
  if (rcl_get_publisher_names_and_types_by_node(&node, &allocator, false, "takt", "/robot", &lists[0]) ||
      rcl_get_subscriber_names_and_types_by_node(&node, &allocator, false, "takt", "/robot", &lists[1]) ||
      rcl_get_service_names_and_types_by_node(&node, &allocator, "takt", "/robot", &lists[2]) ||
      rcl_get_client_names_and_types_by_node(&node, &allocator, "takt", "/robot", &lists[3])) {
    rcl_reset_error();
    return false;
  }
  for (size_t k = 0; k < 4; k++) {
    for (size_t i = 0; i < lists[k].names.size; i++) {
      fprintf(text, " %s=%s:%s", kinds[k], lists[k].names.data[i], lists[k].types[i].data[0]);
    }
    must(rcl_names_and_types_fini(&lists[k]));
  }
  return true;
}

static void show_graph(void) {
  static char *shown;
  char *now;
  size_t size;
  FILE *text = open_memstream(&now, &size);
  if (!describe(text)) {
    fputs(" no node", text);
  }
  fclose(text);
  if (shown == NULL || strcmp(now, shown) != 0) {
    printf("graph:%s\n", now);
  }
  free(shown);
  shown = now;
}

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  allocator = rcl_get_default_allocator();
  rcl_init_options_t init = rcl_get_zero_initialized_init_options();
  rcl_context_t context = rcl_get_zero_initialized_context();
  rcl_node_options_t options = rcl_node_get_default_options();
  options.enable_rosout = false;
  must(rcl_init_options_init(&init, allocator));
  must(rcl_init(0, NULL, &init, &context));
  must(rcl_node_init(&node, "peer", "", &context, &options));

  struct echo *echoes = calloc(argc, sizeof *echoes);
  for (int i = 1; i < argc; i++) {
    open_echo(&echoes[i], argv[i]);
  }
  rcl_service_t service = rcl_get_zero_initialized_service();
  rcl_service_options_t service_options = rcl_service_get_default_options();
  must(rcl_service_init(&service, &node, ROSIDL_GET_SRV_TYPE_SUPPORT(std_srvs, srv, SetBool), "/toggle", &service_options));
  rcl_client_t client = rcl_get_zero_initialized_client();
  rcl_client_options_t client_options = rcl_client_get_default_options();
  must(rcl_client_init(&client, &node, ROSIDL_GET_SRV_TYPE_SUPPORT(std_srvs, srv, Trigger), "/robot/check", &client_options));

  while (poll(&(struct pollfd){.fd = 0, .events = POLLIN}, 1, 5) <= 0) {
    for (struct echo *e = echoes + 1; e < echoes + argc; e++) {
      while (rcl_take(&e->in, e->message, NULL, NULL) == RCL_RET_OK) {
        must(rcl_publish(&e->out, e->message, NULL));
      }
    }
    answer_toggle(&service);
    call_check(&client);
    show_graph();
  }
  _Exit(0);
}
