const [url, name, args] = process.argv.slice(2) as [string, string, string];
const exported = (await import(url)) as Record<string, (...args: unknown[]) => Promise<object>>;
const result = await exported[name]!(...(JSON.parse(args) as unknown[]));
process.send!(result, () => process.exit(0));
