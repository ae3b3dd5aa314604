# The published book. These are under the chapters' own defaults, to keep the build within minutes.
documents: 100
heatmap_trials: 200
human_passages: 1000
keys: 500
