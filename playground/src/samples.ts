import airports from "../../node_modules/vega-datasets/data/airports.csv?url";
import flights from "../../node_modules/vega-datasets/data/flights-3m.parquet?url";
import penguins from "../../node_modules/vega-datasets/data/penguins.json?url";
import weather from "../../node_modules/vega-datasets/data/seattle-weather.csv?url";

/** The address of each sample table's file. */
export const SAMPLE_FILES = { flights, airports, weather, penguins };

interface Example {
  readonly title: string;
  readonly sql: string;
}

/** The first runs when the page opens. */
export const EXAMPLES: readonly Example[] = [
  {
    title: "Busiest airports",
    sql: `-- Three million flights in Parquet, joined to airports in CSV.
SELECT a.iata, a.name, count(*) AS flights, round(avg(f.delay), 1) AS mean_delay
FROM flights AS f
JOIN airports AS a ON f.origin = a.iata
GROUP BY ALL
ORDER BY flights DESC
LIMIT 25`,
  },
  {
    title: "Delays through the day",
    sql: `-- Delays, in minutes, build up as the day goes on.
SELECT hour(date) AS hour, round(avg(delay), 1) AS mean_delay, median(delay) AS median_delay
FROM flights
WHERE hour(date) >= 5
GROUP BY hour
ORDER BY hour`,
  },
  {
    title: "Seattle's seasons",
    sql: `-- Thirty-day moving averages, in degrees Celsius.
SELECT date,
       round(avg(temp_max) OVER last_30, 1) AS high,
       round(avg(temp_min) OVER last_30, 1) AS low
FROM weather
WINDOW last_30 AS (ORDER BY date ROWS 29 PRECEDING)
ORDER BY date`,
  },
  {
    title: "Penguin sizes",
    sql: `-- Read from JSON. The chart is a scatter plot, with a colour for each species.
SELECT Species, "Flipper Length (mm)", "Body Mass (g)"
FROM penguins
WHERE "Body Mass (g)" IS NOT NULL`,
  },
  {
    title: "A million rows",
    sql: `-- The grid draws only what is in view. In it, End goes to the last row.
SELECT * FROM flights LIMIT 1000000`,
  },
];
