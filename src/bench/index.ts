export { defineScenario, type Alternative, type Operation, type Scenario } from './scenario.js';
