// The base classes of controllers are in `hosts.rs`, since a controller may reach them through one that is not at hand.
#include "hardware_interface/types/hardware_interface_type_values.hpp"

namespace controller_interface {

struct InterfaceConfiguration {
  interface_configuration_type type;
  std::vector<std::string> names;
};

}
