# find_package(hvm) gives the targets hvm::shared and hvm::static.
if(NOT TARGET hvm::shared)
  get_filename_component(_hvm_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  add_library(hvm::shared SHARED IMPORTED)
  add_library(hvm::static STATIC IMPORTED)
  set_target_properties(hvm::shared hvm::static PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${_hvm_prefix}/include"
    INTERFACE_COMPILE_OPTIONS "@DEFINES@")
  set_target_properties(hvm::shared PROPERTIES
    IMPORTED_LOCATION "${_hvm_prefix}/lib/libhvm.so"
    IMPORTED_NO_SONAME TRUE)
  set_target_properties(hvm::static PROPERTIES
    IMPORTED_LOCATION "${_hvm_prefix}/lib/libhvm.a"
    INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")
  unset(_hvm_prefix)
endif()
