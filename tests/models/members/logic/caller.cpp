#include "members/caller.hpp"

#include <sstream>

namespace members
{

using namespace std::chrono_literals;
using Count = members_interfaces::action::Count;
using std_srvs::srv::Trigger;

static std_msgs::msg::String text(const std::string & data) {return std_msgs::msg::String().set__data(data);}

void Caller::prepare() {publish_report(text("prepared"));}
void Caller::tear_down() {publish_report(text("torn down"));}
generated::Recovery Caller::on_error(const std::exception &) {return generated::Recovery::shut_down;}

void Caller::on_order(const std_msgs::msg::String & message)
{
  std::string verb;
  int number = 0;
  std::istringstream(message.data) >> verb >> number;
  if (verb == "ping") {
    ping_client().call(Trigger::Request(), [this](const auto & reply) {publish_report(text(reply.message));});
  } else if (verb == "wait") {
    const auto reply = ping_client().call_and_wait(Trigger::Request(), 2s);
    const auto result = count_client().call_and_wait(Count::Goal().set__to(2), 2s);
    publish_report(text(reply && result ? "waited " + reply->message + " " + std::to_string(result->reached) : "nothing"));
  } else if (verb == "count") {
    count_client().call(
      Count::Goal().set__to(number),
      [this](bool succeeded, const auto & result) {
        publish_report(text(succeeded ? "reached " + std::to_string(result.reached) : "failed"));
      },
      [this](const auto & feedback) {publish_report(text("at " + std::to_string(feedback.at)));});
  } else {
    count_client().cancel();
  }
}

}  // namespace members
