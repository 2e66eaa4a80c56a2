title: A sample
function: sqrt(x)
s: 4
n: [8, 12, 16]
figures: [{name: old}]
