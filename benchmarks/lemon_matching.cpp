// Times one cold maximum-weight matching in LEMON, or with -DPERFECT the lightest perfect one.
// Reads "n m" and m lines of "u v weight"; prints the CPU seconds and the matching's weight.
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <cstdio>
#include <ctime>

using Graph = lemon::SmartGraph;
using Weights = Graph::EdgeMap<long long>;
#ifdef PERFECT
using Matching = lemon::MaxWeightedPerfectMatching<Graph, Weights>;
constexpr int kSign = -1;
#else
using Matching = lemon::MaxWeightedMatching<Graph, Weights>;
constexpr int kSign = 1;
#endif

int main() {
    int n, m;
    if (std::scanf("%d %d", &n, &m) != 2) return 2;
    Graph graph;
    Weights weights(graph);
    for (int v = 0; v < n; ++v) graph.addNode();
    for (int e = 0; e < m; ++e) {
        int u, v;
        long long weight;
        if (std::scanf("%d %d %lld", &u, &v, &weight) != 3) return 2;
        weights[graph.addEdge(graph.nodeFromId(u), graph.nodeFromId(v))] = kSign * weight;
    }
    const std::clock_t start = std::clock();
    Matching matching(graph, weights);
    matching.run();
    std::printf("%.6f %lld\n", double(std::clock() - start) / CLOCKS_PER_SEC, kSign * matching.matchingWeight());
}
