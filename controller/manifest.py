# To freeze the controller into firmware, include() this file from the board's manifest.
metadata(description="Least-energy packet scheduling with deadlines.", version="0.1.0")
package("gctda_node")
