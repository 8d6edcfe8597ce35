export { dashboard, type DashboardOptions } from './dashboard/plugin.js';
export { rcon, type RconOptions } from './rcon/plugin.js';
