// Reads a dashboard's updates as its page does, until the dashboard closes. It reports the first.
import { get } from 'node:http';

get(`http://127.0.0.1:${process.argv[2]}/events`, (response) => {
  if (response.statusCode !== 200) process.exit(1);
  response.once('data', () => process.send!('open')).on('error', () => process.exit());
  response.resume();
});
