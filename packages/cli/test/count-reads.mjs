// For `node --import`: at the end, prints how many bytes the main thread has read from each file.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { isMainThread } from "node:worker_threads";

const counts = {};
const { readFileSync } = fs;
const { open } = fs.promises;

function note(path, count) {
  counts[path] = (counts[path] ?? 0) + count;
}

fs.readFileSync = (path, ...rest) => {
  const contents = readFileSync(path, ...rest);
  note(path, contents.length);
  return contents;
};
fs.promises.open = async (path, ...rest) => {
  const handle = await open(path, ...rest);
  const read = handle.read.bind(handle);
  handle.read = async (...args) => {
    const result = await read(...args);
    note(path, result.bytesRead);
    return result;
  };
  return handle;
};
syncBuiltinESMExports();
if (isMainThread) process.on("exit", () => console.error(`reads ${JSON.stringify(counts)}`));
