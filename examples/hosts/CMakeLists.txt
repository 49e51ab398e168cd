cmake_minimum_required(VERSION 3.13)
project(host C)
find_package(hvm 0.1 REQUIRED)
add_executable(host host.c)
target_link_libraries(host hvm::static) # or hvm::shared
