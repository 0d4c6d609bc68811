// qlia-z3: runs an SMT-LIB script through Z3 with the adapter.
#include "z3_reader.hpp"

int main(int argc, char **argv) { return script::main<qlia::adapter::Z3Host, script::Z3Reader>({argv, argv + argc}); }
