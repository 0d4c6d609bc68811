# For FetchContent and add_subdirectory: builds the libraries with Cargo, and defines qlia::qlia and qlia::static.
cmake_minimum_required(VERSION 3.18)
file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(qlia VERSION ${version} LANGUAGES C)

find_program(QLIA_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)
get_filename_component(target_dir "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
if(NOT DEFINED ENV{CARGO_TARGET_DIR})
  set(target_dir "${PROJECT_BINARY_DIR}/cargo")
endif()
set(qlia_LIBRARY_DIR "${PROJECT_BINARY_DIR}/lib")
set(qlia_INCLUDE_DIRS "${PROJECT_SOURCE_DIR}/include" "${PROJECT_SOURCE_DIR}/integrations/include")
set(libraries "${qlia_LIBRARY_DIR}/libqlia.a" "${qlia_LIBRARY_DIR}/libqlia.so.${qlia_VERSION}")
file(GLOB_RECURSE sources src/*.rs)

# Optimised whatever the host's build type: an unoptimised solver is of no use for debugging its caller.
add_custom_command(OUTPUT ${libraries}
  COMMAND "${QLIA_CARGO}" rustc --lib --crate-type staticlib --no-default-features --release --locked
          --target-dir "${target_dir}"
  COMMAND "${CMAKE_COMMAND}" -E env "CC=${CMAKE_C_COMPILER}" sh packaging/link-libraries
          "${target_dir}/release/libqlia.a" "${qlia_LIBRARY_DIR}"
  DEPENDS ${sources} Cargo.toml Cargo.lock
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
add_custom_target(qlia_libraries ALL DEPENDS ${libraries})

include(packaging/qliaTargets.cmake)
add_dependencies(qlia::qlia qlia_libraries)
add_dependencies(qlia::static qlia_libraries)
