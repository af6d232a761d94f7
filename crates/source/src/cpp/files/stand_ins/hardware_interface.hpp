// The standard names of interfaces.
namespace hardware_interface {

const std::string HW_IF_POSITION = "position";
const std::string HW_IF_VELOCITY = "velocity";
const std::string HW_IF_ACCELERATION = "acceleration";
const std::string HW_IF_EFFORT = "effort";
const std::string HW_IF_TORQUE = "torque";
const std::string HW_IF_FORCE = "force";
const std::string HW_IF_CURRENT = "current";
const std::string HW_IF_TEMPERATURE = "temperature";
const std::string HW_IF_FEEDFORWARD = "feedforward";
const std::string HW_IF_INTEGRAL_CLAMP_MAX = "integral_clamp_max";
const std::string HW_IF_INTEGRAL_CLAMP_MIN = "integral_clamp_min";
const std::string HW_IF_PROPORTIONAL_GAIN = "proportional";
const std::string HW_IF_INTEGRAL_GAIN = "integral";
const std::string HW_IF_DERIVATIVE_GAIN = "derivative";

}
