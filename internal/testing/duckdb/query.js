// Reads a JSON array of statements, and prints an array of the rows of each.
const { DuckDBInstance } = require("@duckdb/node-api");

/** @param {string[]} statements @returns {Promise<string[][]>} */
async function run(statements) {
  const instance = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
  const connection = await instance.connect();
  const results = [];
  for (const statement of statements) {
    const rows = (await connection.runAndReadAll(statement)).getRows();
    results.push(rows.map((row) => row.map((cell) => String(cell ?? "NULL")).join("\t")));
  }
  return results;
}

run(JSON.parse(require("fs").readFileSync(0, "utf8"))).then((results) => console.log(JSON.stringify(results)));
