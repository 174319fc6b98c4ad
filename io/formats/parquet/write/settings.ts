export interface ParquetSettings {
  readonly format: "parquet";
  readonly codec: "SNAPPY" | "GZIP" | "UNCOMPRESSED";
  readonly rowGroupSize: number;
}
