#!/bin/sh
# Three quarters of planning, in a network that drifts from each approved plan. It writes into the working folder.
set -e
here=$(dirname "$0")
repeatable="--work-limit 1 --seed 0"

echo "== Q1: plan the year, with prices, budgets and rules that were typed by hand"
anytime convert "$here/q1.json" q1.xlsx
anytime solve q1.xlsx $repeatable --output q1.plan.json

echo "== Q2: the move of Morlaix is late, and Lorient has been moved without a plan"
anytime import "$here/q2" --output q2.xlsx --keep q1.xlsx --yes --answer "start=Q2 2031" --growth +5%
anytime reconcile q1.xlsx q1.plan.json q2.xlsx
anytime solve q2.xlsx $repeatable --output q2.plan.json

echo "== Q3: the order has arrived as BSC-E2, and Quimper has more traffic than was forecast"
anytime import "$here/q3" --output q3.xlsx --keep q2.xlsx --yes --answer "start=Q3 2031"
anytime reconcile q2.xlsx q2.plan.json q3.xlsx
anytime solve q3.xlsx $repeatable --output q3.plan.json
