// Times one cold maximum-weight matching in LEMON.
// Reads "n m" and m lines of "u v weight"; prints the seconds and the matching's weight.
#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <chrono>
#include <cstdio>

int main() {
    using Graph = lemon::SmartGraph;
    using Weights = Graph::EdgeMap<long long>;
    int n, m;
    if (std::scanf("%d %d", &n, &m) != 2) return 2;
    Graph graph;
    Weights weights(graph);
    for (int v = 0; v < n; ++v) graph.addNode();
    for (int e = 0; e < m; ++e) {
        int u, v;
        long long weight;
        if (std::scanf("%d %d %lld", &u, &v, &weight) != 3) return 2;
        weights[graph.addEdge(graph.nodeFromId(u), graph.nodeFromId(v))] = weight;
    }
    const auto start = std::chrono::steady_clock::now();
    lemon::MaxWeightedMatching<Graph, Weights> matching(graph, weights);
    matching.run();
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
    std::printf("%.6f %lld\n", seconds.count(), matching.matchingWeight());
}
