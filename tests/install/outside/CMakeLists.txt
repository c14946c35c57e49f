# A program outside the tree, which scripts/try-installs builds against an install.
cmake_minimum_required(VERSION 3.18)
project(outside LANGUAGES CXX C)
set(CMAKE_CXX_STANDARD 17)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-precoding 1.0 REQUIRED)

add_executable(echoes echoes.cpp)
target_link_libraries(echoes gnuradio::gnuradio-precoding gnuradio::gnuradio-blocks)
