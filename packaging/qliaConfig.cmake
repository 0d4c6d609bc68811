# Paths are relative to this file, so the installation can be moved.
get_filename_component(qlia_LIBRARY_DIR "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
get_filename_component(qlia_INCLUDE_DIRS "${qlia_LIBRARY_DIR}/@LIB_TO_PREFIX@/include" ABSOLUTE)
get_filename_component(qlia_DLL_DIR "${qlia_LIBRARY_DIR}/@LIB_TO_PREFIX@/bin" ABSOLUTE)
set(qlia_VERSION @VERSION@)
include("${CMAKE_CURRENT_LIST_DIR}/qliaTargets.cmake")
