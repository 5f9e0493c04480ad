cmake_minimum_required(VERSION 3.21)
project(isac_ros)

# Each name becomes the executable lib/isac_ros/NAME.
set(NODES world sensing tracker scan_tracker beamformer handover fusion monitor player recorder live station
  scheduler beam_manager
  detector admission sigmf_player sigmf_recorder zmq_bridge points_adapter)

option(ISAC_WHEEL "Build the contents of a Python wheel (set by setup.py)" OFF)

# The generated code converts every message, so it is optimised unless asked otherwise.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# ROS 2's wheels name the Python and NumPy headers of the machine that built them, and CMake refuses
# folders that do not exist. The generator adds the local ones itself.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported_targets)
  get_property(folders TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  list(FILTER folders EXCLUDE REGEX "^/opt/(python|_internal)/")
  set_property(TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES ${folders})
endforeach()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs)
# Nor do we export ours, which CMake refuses too when they lie in the checkout's .venv.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

if(ISAC_WHEEL)
  # A wheel is built in one place and installed in another.
  set(interpreter "$(dirname \"$(readlink -f \"$0\")\")/../../bin/python3")
else()
  set(interpreter "${Python3_EXECUTABLE}")
endif()

function(install_python_executable name module arguments)
  set(script "${PROJECT_BINARY_DIR}/executables/${name}")
  configure_file(build_support/executable.in "${script}" @ONLY)
  foreach(destination IN LISTS ARGN)
    install(PROGRAMS "${script}" DESTINATION ${destination})
  endforeach()
endfunction()

foreach(node IN LISTS NODES)
  install_python_executable(${node} isac_ros.nodes.main "\"${node}\"" lib/${PROJECT_NAME})
endforeach()

install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)

# In a wheel, setuptools supplies the Python sources and the `isac` command.
if(NOT ISAC_WHEEL)
  install_python_executable(isac isac_ros.cli "" bin lib/${PROJECT_NAME})
  # rosidl has already called ament_python_install_package for this name, and a second call fails.
  install(DIRECTORY isac_ros/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)
endif()

if(BUILD_TESTING AND NOT ISAC_WHEEL)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(pytest test TIMEOUT 1800 WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
