-- The ten busiest airports among 3 million flights in the United States, and their delays in minutes.
SELECT a.name AS airport, a.state, count(*) AS flights, avg(f.delay)::DECIMAL(5, 1) AS mean_delay,
       count(*) FILTER (WHERE f.delay > 60) AS over_an_hour_late
FROM '../node_modules/vega-datasets/data/flights-3m.parquet' AS f
JOIN '../node_modules/vega-datasets/data/airports.csv' AS a ON f.origin = a.iata
GROUP BY ALL
ORDER BY flights DESC
LIMIT 10;
